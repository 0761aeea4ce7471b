#pragma once

#include <memory>

#include <absl/status/statusor.h>
#include <google/protobuf/descriptor.h>
#include <google/protobuf/message.h>

#include "server/api/state_counts.h"
#include "server/experiments/context/call_context.h"
#include "server/experiments/observer.h"
#include "server/experiments/watching/watch.h"
#include "sweepless/v1/planner.pb.h"

namespace sweepless {

class Engine;

// The largest request or reply, on any transport.
inline constexpr int kMaxMessageBytes = 64 << 20;

// The one way into the service, for gRPC and HTTP alike. It authorizes, validates, logs and counts
// each call; a transport only authenticates and converts. Thread-safe.
class Dispatcher {
 public:
  Dispatcher(Engine& engine, Observer observer);

  // sweepless.v1.PlannerService.
  static const google::protobuf::ServiceDescriptor& Service();

  // An empty message of a method's input or output type.
  static std::unique_ptr<google::protobuf::Message> NewMessage(
      const google::protobuf::Descriptor* type);

  // Runs a unary method of Service(). The messages are of its generated input and output types.
  // Blocks, at most until the context's deadline or cancellation.
  absl::Status Call(const CallContext& context, const google::protobuf::MethodDescriptor& method,
                    const google::protobuf::Message& request, google::protobuf::Message& response);

  // Opens WatchExperiment, which takes no thread. After an error the sink is never called.
  absl::StatusOr<WatchHandle> Watch(const CallContext& context,
                                    const v1::WatchExperimentRequest& request, WatchSink sink);

  // Logs and counts a call that its transport has refused, such as one without credentials.
  void NoteRefusal(const google::protobuf::MethodDescriptor& method, const absl::Status& status);

  // OK if the store answers, new clients are let in, and the server is not stopping. It takes at
  // most a few seconds.
  absl::Status CheckHealth();

  StateCounts::Counts CountByState() { return counts_.Get(); }

 private:
  Engine& engine_;
  const Observer observer_;
  StateCounts counts_;
};

}  // namespace sweepless
