#pragma once

// Internal to the library: measures each round's batch on one instrument or several, and decides
// which of its frequencies are unmeasurable.

#include <deque>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "client/cpp/attempts.h"
#include "client/cpp/job_threads.h"
#include "client/cpp/outbox.h"
#include "client/cpp/run.h"

namespace sweepless {

class FrequencyRounds {
 public:
  // The arguments must outlive it.
  FrequencyRounds(const Client& client, const v1::Experiment& experiment,
                  absl::Span<Instrument* const> instruments, const RunOptions& options);

  // The `count` to ask for next.
  int count() const;

  // Measures what `request` was given, and submits it all at once: after a failure, what there is.
  absl::Status Answer(const v1::NextFrequenciesRequest& request,
                      const v1::NextFrequenciesResponse& asked);

 private:
  // One instrument, and how it has fared.
  struct Job {
    Instrument* instrument = nullptr;
    std::string name;  // Starts its warnings; empty for the only one.
    std::optional<double> last_good_hz;
    absl::Status failure;    // Keeps it out of the rest of this batch.
    int failed_batches = 0;  // In a row.
  };

  // A frequency, and why it is unmeasurable or else OK.
  using Verdict = std::pair<double, absl::Status>;

  absl::Status MeasureBatch();
  absl::Status ReportUnmeasurable();

  // These run on a job's thread.
  void Work(Job& job, double first_hz);
  absl::StatusOr<v1::Measurement> MeasureOne(const Job& job, double frequency_hz);
  bool WorksElsewhere(const Job& job, double failed_hz, const Attempts& attempts) const;
  absl::StatusOr<v1::Measurement> MeasureIfReachable(const Job& job, double frequency_hz) const;

  // Takes a job's result, and returns its next frequency.
  std::optional<double> Record(Job& job, double frequency_hz,
                               absl::StatusOr<v1::Measurement> measured);
  void RenewLease();

  const Client& client_;
  const v1::Spec& spec_;
  const RunOptions& options_;
  std::vector<Job> jobs_;
  JobThreads threads_;
  Outbox<v1::SubmitMeasurementsRequest> outbox_;
  std::vector<std::pair<double, double>> missed_, missed_before_;  // Asked and set, in Hz.
  int unmeasurable_in_a_row_ = 0;

  // Of the batch under way.
  v1::NextFrequenciesRequest request_;
  int size_ = 0;
  std::deque<double> waiting_hz_;
  std::vector<Verdict> verdicts_;
  absl::Time leased_at_;
};

}  // namespace sweepless
