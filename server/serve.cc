#include "server/serve.h"

#include <csignal>
#include <cstdlib>
#include <thread>

#include <absl/base/call_once.h>
#include <absl/synchronization/notification.h>
#include <absl/time/clock.h>
#include <semaphore.h>

#include "core/status_macros.h"
#include "server/api/dispatcher.h"
#include "server/api/grpc_server.h"
#include "server/api/log.h"
#include "server/api/metrics/metrics.h"
#include "server/api/sockets/descriptors.h"
#include "server/experiments/engine.h"

namespace sweepless {
namespace {

// With the time for fits and for the store, less than the ten seconds after which container
// runtimes kill.
constexpr absl::Duration kMaxStopTime = absl::Seconds(6);

// Once the ports are closed, only cancelled fits and attempts to connect are left to wait for.
constexpr absl::Duration kMaxTimeForFits = absl::Seconds(1);

constexpr int64_t kStoreErrorLogSeconds = 10;

sem_t stop_requested;

// A handler and not sigwait: OpenBLAS starts threads before main, with no signal blocked.
void CatchStopSignals() {
  sem_init(&stop_requested, 0, 0);
  for (const int signal : {SIGINT, SIGTERM}) {
    std::signal(signal, [](int) { sem_post(&stop_requested); });
  }
}

void AwaitStopSignal() {
  while (sem_wait(&stop_requested) != 0) continue;
}

// Closes the store once, for whichever thread comes first.
class StoreCloser {
 public:
  explicit StoreCloser(Store& store) : store_(store) {}

  absl::Status Close() {
    absl::call_once(once_, [this] {
      status_ = store_.Close();
      if (!status_.ok())
        Log(LogLevel::kError, "store_error", {{"error", std::string{status_.message()}}});
    });
    return status_;
  }

 private:
  Store& store_;
  absl::once_flag once_;
  absl::Status status_;
};

// Ends the process unless it is destroyed in time. A thread may be waiting for a database that
// hangs, and nothing is lost with it: the next start fits again.
class StopDeadline {
 public:
  StopDeadline(absl::Duration limit, StoreCloser& store)
      : thread_([this, limit, &store] {
          if (met_.WaitForNotificationWithTimeout(limit)) return;
          const bool closed = store.Close().ok();
          Log(LogLevel::kInfo, "stopped", {{"note", "some work was abandoned"}});
          std::_Exit(closed ? EXIT_SUCCESS : EXIT_FAILURE);
        }) {}
  ~StopDeadline() {
    met_.Notify();
    thread_.join();
  }

 private:
  absl::Notification met_;
  std::thread thread_;
};

// Fits run and commit in the background, where no failed call would show an error in the log.
Observer WithErrorLog(Observer observer) {
  observer.on_store_error = [count = observer.on_store_error,
                             last = std::make_shared<std::atomic<int64_t>>()](const auto& status) {
    count(status);
    const int64_t period = absl::ToUnixSeconds(absl::Now()) / kStoreErrorLogSeconds;
    if (last->exchange(period) == period) return;
    Log(LogLevel::kError, "store_error", {{"error", std::string{status.message()}}});
  };
  observer.on_plan_error = [](const std::string& id, const absl::Status& status) {
    Log(LogLevel::kError, "fit_error",
        {{"experiment", id}, {"error", std::string{status.message()}}});
  };
  return observer;
}

}  // namespace

absl::Status Serve(const ServerOptions& options) {
  CatchStopSignals();
  RaiseDescriptorLimit();
  const bool serves_http = options.http.address != "off";
  std::vector<std::string> addresses = {options.listen};
  if (serves_http) addresses.push_back(options.http.address);
  SWEEPLESS_ASSIGN_OR_RETURN(const auto access, AccessControl::Create(options.access, addresses));
  SWEEPLESS_ASSIGN_OR_RETURN(auto store, OpenStore(options.store));

  Metrics metrics;
  const Observer observer = WithErrorLog(metrics.observer());
  auto engine = std::make_unique<Engine>(*store, options.engine, observer);
  auto dispatcher = std::make_unique<Dispatcher>(*engine, observer);
  std::unique_ptr<HttpServer> http;
  SWEEPLESS_ASSIGN_OR_RETURN(auto grpc, GrpcServer::Start(options.listen, *dispatcher, *access));
  if (serves_http) {
    SWEEPLESS_ASSIGN_OR_RETURN(http,
                               HttpServer::Start(options.http, *dispatcher, *access, metrics));
  }
  if (!access->warning().empty()) {
    Log(LogLevel::kWarning, "insecure", {{"warning", access->warning()}});
  }
  Log(LogLevel::kInfo, "serving",
      {{"grpc", grpc->address()},
       {"dashboard", http ? http->url() : ""},
       {"store", DescribeStore(options.store)},
       {"version", SWEEPLESS_VERSION}});

  AwaitStopSignal();
  Log(LogLevel::kInfo, "stopping");
  StoreCloser closer(*store);
  {
    const StopDeadline deadline(kMaxStopTime, closer);
    engine->Stop();
    http.reset();
    grpc.reset();
  }
  {
    const StopDeadline deadline(kMaxTimeForFits, closer);
    dispatcher.reset();
    engine.reset();
  }
  absl::Status closed = closer.Close();
  {
    const StopDeadline deadline(kMaxTimeForFits, closer);
    store.reset();
  }
  Log(LogLevel::kInfo, "stopped");
  return closed;
}

}  // namespace sweepless
