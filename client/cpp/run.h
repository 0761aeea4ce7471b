#pragma once

#include <functional>
#include <optional>
#include <string>

#include <absl/status/statusor.h>
#include <absl/time/time.h>

#include "client/cpp/client.h"
#include "client/cpp/instrument.h"

namespace sweepless {

struct RunOptions {
  // Names the rig. Rigs that share an experiment need different names.
  std::string client_id;
  // How long the server keeps a pair of frequencies for this rig. Zero: the server's default.
  absl::Duration lease = absl::ZeroDuration();

  // Tries at one frequency before it counts as unmeasurable.
  int attempts = 3;
  // The run stops after this many unmeasurable frequencies in a row.
  int max_unmeasurable_in_a_row = 10;

  // Each measurement is synced to a file here as soon as it is taken, and removed once the server
  // has it. A later run of the same experiment sends what is left. Empty: nothing is kept.
  std::string spool_directory;

  // The callbacks run on the calling thread, and may be empty.
  std::function<void(const v1::Progress&)> on_progress;  // At the start of each round.
  std::function<void(const std::string&)> on_warning;    // One line for people.
};

struct RunResult {
  v1::Progress progress;           // Its state says why the run ended; check for STATE_CONVERGED.
  std::optional<v1::Model> model;  // None if nothing could be measured.
};

// Asks, measures and submits until `experiment` has finished. Whatever was measured before a
// failure or ClientOptions::cancelled is submitted or left in the spool, so running again carries
// on from there.
absl::StatusOr<RunResult> Run(const Client& client, const v1::Experiment& experiment,
                              Instrument& instrument, const RunOptions& options = {});

// The same for a time-domain experiment.
absl::StatusOr<RunResult> Run(const Client& client, const v1::Experiment& experiment,
                              Recorder& recorder, const RunOptions& options = {});

// Sends what earlier runs of `experiment` left in `options.spool_directory`, as Run does first, and
// returns the number of submissions. If the server refuses one, the rest are still sent; that is
// then the result here, and a warning in Run.
absl::StatusOr<int> SendSpooled(const Client& client, const v1::Experiment& experiment,
                                const RunOptions& options);

}  // namespace sweepless
