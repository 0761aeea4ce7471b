#pragma once

#include <functional>
#include <optional>
#include <string>

#include <absl/status/statusor.h>
#include <absl/time/time.h>
#include <absl/types/span.h>

#include "client/cpp/client.h"
#include "client/cpp/instrument.h"

namespace sweepless {

// The server's limits for RunOptions::count.
inline constexpr int kMostFrequenciesInBatch = 64;
inline constexpr int kMostTonesInBatch = 16;

struct RunOptions {
  // Names the rig. Rigs that share an experiment need different names.
  std::string client_id;
  // How long the server keeps a batch for this rig, counted anew from each point that is finished.
  // Zero: the server's default, which allows for the spec's cost.
  absl::Duration lease = absl::ZeroDuration();

  // Tries at one frequency before it counts as unmeasurable.
  int attempts = 3;
  // The run stops after this many unmeasurable frequencies in a row. Those of a batch of more than
  // two count only if nothing in it could be measured.
  int max_unmeasurable_in_a_row = 10;

  // Each measurement is synced to a file here as soon as it is taken, and removed once the server
  // has it. A later run of the same experiment sends what is left. Empty: nothing is kept.
  std::string spool_directory;

  // The callbacks run on the calling thread, and may be empty.
  std::function<void(const v1::Progress&)> on_progress;  // At the start of each round.
  std::function<void(const std::string&)> on_warning;    // One line for people.
  // After each frequency: how many of the batch are done, and how many it has.
  std::function<void(int, int)> on_point;

  // The frequencies in each batch, or the tones in each record. A batch is one submission. Zero:
  // two, or one for each instrument if that is more.
  int count = 0;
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

// The same with instruments that measure at once, each on a thread of its own, such as the copies
// of a solver. Where Run would stop for an instrument's failure, the others take over the rest of
// the batch; after two such batches in a row it is not used again. The run stops if all fail.
absl::StatusOr<RunResult> RunInParallel(const Client& client, const v1::Experiment& experiment,
                                        absl::Span<Instrument* const> instruments,
                                        const RunOptions& options = {});

// Run for a time-domain experiment.
absl::StatusOr<RunResult> Run(const Client& client, const v1::Experiment& experiment,
                              Recorder& recorder, const RunOptions& options = {});

// Sends what earlier runs of `experiment` left in `options.spool_directory`, as Run does first, and
// returns the number of submissions. If the server refuses one, the rest are still sent; that is
// then the result here, and a warning in Run.
absl::StatusOr<int> SendSpooled(const Client& client, const v1::Experiment& experiment,
                                const RunOptions& options);

}  // namespace sweepless
