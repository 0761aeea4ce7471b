#pragma once

#include <functional>
#include <memory>
#include <string>

#include <absl/status/statusor.h>
#include <sys/types.h>

#include "server/experiments/scheduling/planning_pool.h"

namespace sweepless {

// A program that is started with only this argument must call WorkerProcess::Serve.
inline constexpr char kWorkerArgument[] = "--worker-of-a-server";

// A second process of the running program, which answers one question. It has the priority of the
// thread that asks, and outlives neither this object nor that thread, however they end.
class WorkerProcess {
 public:
  // Null if the system refuses.
  static std::unique_ptr<WorkerProcess> Start();

  WorkerProcess(pid_t process, int socket) : process_(process), socket_(socket) {}
  WorkerProcess(const WorkerProcess&) = delete;
  WorkerProcess& operator=(const WorkerProcess&) = delete;
  ~WorkerProcess();

  // CANCELLED as soon as `cancelled` is true; UNAVAILABLE if the process dies.
  absl::StatusOr<std::string> Ask(std::string question, const Cancelled& cancelled);

  // The worker's side. Returns its exit status.
  static int Serve(const std::function<std::string(std::string)>& answer);

 private:
  absl::Status Await(int16_t event, const Cancelled& cancelled) const;

  pid_t process_;  // 0 once it has been waited for.
  const int socket_;
};

}  // namespace sweepless
