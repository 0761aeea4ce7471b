#include "server/experiments/engine.h"

#include <sched.h>

namespace sweepless {
namespace {

// One thread reads for all watches, so a connection that hangs must not hold it for long.
constexpr absl::Duration kWatchReadTime = absl::Seconds(5);

int UsableCores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

}  // namespace

Engine::Engine(Store& store, const EngineOptions& options, const Observer& observer)
    : options_(options),
      watchers_(
          [this](const std::string& id) { return Look(CallContext::Lasting(kWatchReadTime), id); },
          store.IsShared(), options.max_watches),
      repository_(store, static_cast<size_t>(options.cache_mib) << 20,
                  {.on_change = [this](const std::string& id) { watchers_.Notify(id); },
                   .on_store_error = observer.on_store_error}),
      pool_(options.planning_threads > 0 ? options.planning_threads : UsableCores(),
            options.planning_queue),
      fitter_(repository_, pool_, observer) {}

void Engine::Stop() {
  stopping_ = true;
  fitter_.Stop();
  pool_.Stop();
  watchers_.Stop();
}

absl::StatusOr<Summary> Engine::Look(const CallContext& context, const std::string& id) {
  absl::StatusOr<Summary> summary = repository_.LoadSummary(context, id);
  if (summary.ok() && summary->experiment.progress().fitting()) {
    if (const auto snapshot = repository_.Load(context, id); snapshot.ok())
      fitter_.Start(*snapshot);
  }
  return summary;
}

}  // namespace sweepless
