#pragma once

// Internal to the library: the one place that sees gRPC.

#include <atomic>
#include <functional>
#include <memory>
#include <string>

#include <absl/status/statusor.h>
#include <google/protobuf/message.h>

#include "client/cpp/options.h"

namespace grpc {
class Channel;
class Status;
}  // namespace grpc

namespace sweepless {

// A channel to the planner service, with credentials, deadlines and the retry policy. Thread-safe.
class Connection {
 public:
  using Message = google::protobuf::Message;

  static absl::StatusOr<std::shared_ptr<Connection>> Open(ClientOptions options);
  Connection(ClientOptions options, std::shared_ptr<grpc::Channel> channel);

  // One attempt at a unary method, within `limit` and the options' timeout.
  absl::Status Call(const std::string& method, const Message& request, Message& response,
                    absl::Duration limit = absl::InfiniteDuration());

  // Repeats `attempt` until it succeeds, fails for good or the patience is spent.
  absl::Status Retry(const std::function<absl::Status()>& attempt);

  // Reads a stream into `response`, calling `on_response` for each message until that returns
  // false. A stream that breaks is opened again.
  absl::Status Stream(const std::string& method, const Message& request, Message& response,
                      const std::function<bool()>& on_response);

  bool cancelled() const { return options_.cancelled && options_.cancelled(); }

 private:
  absl::Status StreamOnce(const std::string& method, const Message& request, Message& response,
                          const std::function<bool()>& on_response);

  // Turns gRPC's account of an attempt into one line for people.
  absl::Status Explain(const grpc::Status& status);

  const ClientOptions options_;
  const std::shared_ptr<grpc::Channel> channel_;
  std::atomic<bool> has_answered_ = false;
};

}  // namespace sweepless
