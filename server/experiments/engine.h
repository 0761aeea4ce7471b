#pragma once

#include <atomic>

#include "server/experiments/engine_options.h"
#include "server/experiments/observer.h"
#include "server/experiments/scheduling/fitter.h"
#include "server/experiments/scheduling/planning_pool.h"
#include "server/experiments/state/repository.h"
#include "server/experiments/state/turnstile.h"
#include "server/experiments/watching/watchers.h"

namespace sweepless {

// What the RPCs of one process share. They are functions of it: see the folder calls.
// Thread-safe.
class Engine {
 public:
  Engine(Store& store, const EngineOptions& options, const Observer& observer);
  ~Engine() { Stop(); }

  // Ends the watches, cancels the fits and releases the calls that wait for them. Whatever was
  // acknowledged is on disk already.
  void Stop();
  bool stopping() const { return stopping_; }

  // As Repository::LoadSummary. It also takes up a fit that a crash or an overload has left undone.
  absl::StatusOr<Summary> Look(const CallContext& context, const std::string& id);

  const EngineOptions& options() const { return options_; }
  Repository& repository() { return repository_; }
  PlanningPool& pool() { return pool_; }
  Fitter& fitter() { return fitter_; }
  Watchers& watchers() { return watchers_; }
  Turnstile& askers() { return askers_; }
  Turnstile& campaign_readers() { return campaign_readers_; }

 private:
  const EngineOptions options_;
  std::atomic<bool> stopping_ = false;
  Turnstile askers_, campaign_readers_;
  Watchers watchers_;  // Outlives the last commit, which notifies it.
  Repository repository_;
  PlanningPool pool_;
  Fitter fitter_;
};

}  // namespace sweepless
