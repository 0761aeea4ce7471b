#include "server/api/http/event_stream.h"

#include <string>
#include <utility>

#include <absl/strings/str_cat.h>
#include <absl/time/clock.h>

#include "core/status_macros.h"
#include "proto/conversion/json.h"
#include "server/api/http/client_socket.h"

namespace sweepless {
namespace {

// How soon a client that has left, or a stop, is noticed.
constexpr absl::Duration kLookUpInterval = absl::Milliseconds(250);
// Proxies close a connection that is silent for a minute, and clients can tell that we are alive.
constexpr absl::Duration kHeartbeatInterval = absl::Seconds(15);

}  // namespace

absl::Status EventStream::Open(Dispatcher& dispatcher, const CallContext& context,
                               const v1::WatchExperimentRequest& request) {
  WatchSink sink;
  sink.on_change = [this](const v1::WatchExperimentResponse& change) {
    const absl::MutexLock lock(&mutex_);
    news_.change = change;
  };
  sink.on_end = [this](const absl::Status& status) {
    const absl::MutexLock lock(&mutex_);
    news_.end = status;
  };
  SWEEPLESS_ASSIGN_OR_RETURN(watch_, dispatcher.Watch(context, request, std::move(sink)));
  return absl::OkStatus();
}

EventStream::News EventStream::TakeNews() {
  const absl::MutexLock lock(&mutex_);
  mutex_.AwaitWithTimeout(absl::Condition(this, &EventStream::HasNews), kLookUpInterval);
  return std::exchange(news_, {});
}

void EventStream::Send(const ClientSocket& connection,
                       const std::function<absl::Status()>& check_access, const BodySink& sink) {
  absl::Time next_heartbeat = absl::Now() + kHeartbeatInterval;
  while (!connection.ClientHasLeft()) {
    News news = TakeNews();
    if (!news.end && connection.phase() != ListenerPhase::kServing) {
      news.end = absl::UnavailableError("the server is stopping");
    }
    if (!news.change && !news.end && absl::Now() < next_heartbeat) continue;
    if (absl::Status access = check_access(); !access.ok()) news = {.end = std::move(access)};

    std::string events;
    if (news.change) absl::StrAppend(&events, "data: ", ToJson(*news.change), "\n\n");
    if (news.end) {
      absl::StrAppend(&events, news.end->ok() ? "event: end\ndata: {}" : "event: error\ndata: ",
                      news.end->ok() ? "" : ErrorJson(*news.end), "\n\n");
    }
    if (!sink(events.empty() ? ": alive\n\n" : events) || news.end) return;
    next_heartbeat = absl::Now() + kHeartbeatInterval;
  }
}

}  // namespace sweepless
