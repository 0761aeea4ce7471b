#include "client/cpp/frequency_rounds.h"

#include <algorithm>
#include <cmath>

#include "core/status_macros.h"

namespace sweepless {
namespace {

constexpr int kPair = 2;
// One failure may be a frequency's fault or a passing one. An instrument that fails again is out.
constexpr int kMostFailedBatches = 2;
// Points that are quicker than this share one renewal of their lease.
constexpr absl::Duration kRenewalPause = absl::Seconds(1);
// Control measurements are this share of the way through the band, well inside each end.
constexpr double kLowControlShare = 0.2;
constexpr double kHighControlShare = 0.8;

// The server takes a submission whole or not at all, so one bad value would cost the others too.
absl::StatusOr<v1::Measurement> MeasureFinite(Instrument& instrument, double frequency_hz) {
  const absl::Time start = absl::Now();
  SWEEPLESS_ASSIGN_OR_RETURN(v1::Measurement measured, instrument.Measure(frequency_hz));
  if (!measured.has_measure_time()) *measured.mutable_measure_time() = StampOf(MiddleSince(start));
  const auto finite = [](double value) { return std::isfinite(value); };
  if (!finite(measured.frequency_hz()) || measured.frequency_hz() < 0) {
    return absl::DataLossError(
        absl::StrFormat("the instrument reports a frequency of %g Hz", measured.frequency_hz()));
  }
  if (!std::all_of(measured.real().begin(), measured.real().end(), finite) ||
      !std::all_of(measured.imag().begin(), measured.imag().end(), finite)) {
    return absl::DataLossError("the instrument gave a value that is not finite");
  }
  return measured;
}

// The frequency at this share of the way through the candidates or the band.
double ControlFrequency(const v1::Spec& spec, double share) {
  const auto& candidates = spec.candidate_frequencies_hz();
  if (!candidates.empty()) return candidates[static_cast<int>(share * candidates.size())];
  const double low_hz = spec.min_frequency_hz(), high_hz = spec.max_frequency_hz();
  return low_hz > 0 ? low_hz * std::pow(high_hz / low_hz, share) : share * high_hz;
}

std::string AtFrequency(double frequency_hz) { return absl::StrFormat("at %.9g Hz", frequency_hz); }

}  // namespace

FrequencyRounds::FrequencyRounds(const Client& client, const v1::Experiment& experiment,
                                 absl::Span<Instrument* const> instruments,
                                 const RunOptions& options)
    : client_(client),
      spec_(experiment.spec()),
      options_(options),
      outbox_(client, experiment, options) {
  for (Instrument* const instrument : instruments) {
    jobs_.push_back(
        {instrument, instruments.size() > 1 ? absl::StrCat("job ", jobs_.size() + 1, ": ") : ""});
  }
}

int FrequencyRounds::count() const {
  if (options_.count != 0 || std::ssize(jobs_) <= kPair) return options_.count;
  return std::min<int>(jobs_.size(), kMostFrequenciesInBatch);
}

absl::Status FrequencyRounds::Answer(const v1::NextFrequenciesRequest& request,
                                     const v1::NextFrequenciesResponse& asked) {
  request_ = request;
  size_ = asked.frequencies_hz_size();
  waiting_hz_.assign(asked.frequencies_hz().begin(), asked.frequencies_hz().end());
  verdicts_.clear();
  leased_at_ = absl::Now();
  missed_before_ = std::exchange(missed_, {});
  absl::Status status = MeasureBatch();
  status.Update(ReportUnmeasurable());
  status.Update(outbox_.Send());
  return status;
}

// A job that fails hands its frequency back, perhaps after the others have left: hence the loop.
absl::Status FrequencyRounds::MeasureBatch() {
  while (!waiting_hz_.empty()) {
    if (client_.cancelled()) return absl::CancelledError("interrupted");
    std::vector<std::pair<Job*, double>> starts;
    for (Job& job : jobs_) {
      if (!job.failure.ok() || waiting_hz_.empty()) continue;
      starts.emplace_back(&job, waiting_hz_.front());
      waiting_hz_.pop_front();
    }
    if (starts.empty()) return jobs_.front().failure;
    threads_.RunAll(starts.size(), [&](int i) { Work(*starts[i].first, starts[i].second); });
  }
  for (Job& job : jobs_) {
    if (job.failure.ok()) continue;
    Warn(options_, absl::StrCat(job.name, job.failure.message(), "; the other jobs took over",
                                ++job.failed_batches < kMostFailedBatches ? "" : " for good"));
    job.failure = absl::OkStatus();
  }
  std::erase_if(jobs_, [](const Job& job) { return job.failed_batches >= kMostFailedBatches; });
  return absl::OkStatus();
}

void FrequencyRounds::Work(Job& job, double first_hz) {
  for (std::optional<double> next_hz = first_hz; next_hz;) {
    const double frequency_hz = *next_hz;
    absl::StatusOr<v1::Measurement> measured = MeasureOne(job, frequency_hz);
    threads_.OnCaller([&] { next_hz = Record(job, frequency_hz, std::move(measured)); });
  }
}

// A glitch comes back only if the instrument has shown that it works at another frequency.
absl::StatusOr<v1::Measurement> FrequencyRounds::MeasureOne(const Job& job, double frequency_hz) {
  const auto cancelled = [this] {
    bool result = false;
    threads_.OnCaller([&] { result = client_.cancelled(); });
    return result;
  };
  const auto warn = [&](const std::string& warning) {
    threads_.OnCaller([&] { Warn(options_, job.name + warning); });
  };
  const Attempts attempts{options_.attempts, cancelled, warn};
  const std::string where = AtFrequency(frequency_hz);
  absl::StatusOr<v1::Measurement> measured =
      attempts.Make(where, [&] { return MeasureIfReachable(job, frequency_hz); });
  if (!IsGlitch(measured.status()) || WorksElsewhere(job, frequency_hz, attempts)) return measured;
  if (cancelled()) return absl::CancelledError("interrupted");
  return absl::FailedPreconditionError(
      absl::StrFormat("the instrument fails %s and wherever else it was tried: %s", where,
                      measured.status().message()));
}

// An unmeasurable frequency is a gap for good, so a rig that is switched off or a program with a
// slip must not make any. These control measurements are not submitted.
bool FrequencyRounds::WorksElsewhere(const Job& job, double failed_hz,
                                     const Attempts& attempts) const {
  for (const double control_hz :
       {job.last_good_hz.value_or(ControlFrequency(spec_, 0.5)),
        ControlFrequency(spec_, kLowControlShare), ControlFrequency(spec_, kHighControlShare)}) {
    if (control_hz == failed_hz) continue;
    const auto measure = [&] { return MeasureFinite(*job.instrument, control_hz); };
    if (attempts.Make("control " + AtFrequency(control_hz), measure).ok()) return true;
  }
  return false;
}

// If the instrument set another frequency and the server at once asks again, the two were too far
// apart to count as an answer. Measuring again would repeat that until the budget is gone.
absl::StatusOr<v1::Measurement> FrequencyRounds::MeasureIfReachable(const Job& job,
                                                                    double frequency_hz) const {
  for (const auto& [asked_hz, set_hz] : missed_before_) {
    if (asked_hz == frequency_hz) {
      return absl::OutOfRangeError(absl::StrFormat("the instrument sets %.9g Hz instead", set_hz));
    }
  }
  return MeasureFinite(*job.instrument, frequency_hz);
}

std::optional<double> FrequencyRounds::Record(Job& job, double frequency_hz,
                                              absl::StatusOr<v1::Measurement> measured) {
  const absl::Status status = measured.status();
  if (status.ok()) {
    if (measured->frequency_hz() != frequency_hz) {
      missed_.emplace_back(frequency_hz, measured->frequency_hz());
    }
    v1::SubmitMeasurementsRequest piece;
    *piece.add_measurements() = *std::move(measured);
    outbox_.Add(std::move(piece));
    job.last_good_hz = frequency_hz;
    job.failed_batches = 0;
  } else if (!IsGlitch(status) && !absl::IsOutOfRange(status)) {
    job.failure = status;
    waiting_hz_.push_front(frequency_hz);
    return std::nullopt;
  }
  verdicts_.emplace_back(frequency_hz, status);
  if (options_.on_point) options_.on_point(verdicts_.size(), size_);
  if (std::ssize(verdicts_) < size_) RenewLease();
  if (waiting_hz_.empty()) return std::nullopt;
  const double next_hz = waiting_hz_.front();
  waiting_hz_.pop_front();
  return next_hz;
}

// A lease that lapses loses nothing, so a server that is away must not hold up the batch.
void FrequencyRounds::RenewLease() {
  if (absl::Now() - leased_at_ < kRenewalPause || client_.cancelled()) return;
  client_.RenewLease(request_).IgnoreError();
  leased_at_ = absl::Now();
}

absl::Status FrequencyRounds::ReportUnmeasurable() {
  // The failures of a large batch come in a row by chance: they are neighbours, or end first.
  const bool works =
      size_ > kPair && std::ranges::any_of(verdicts_, &absl::Status::ok, &Verdict::second);
  for (const auto& [frequency_hz, failure] : verdicts_) {
    unmeasurable_in_a_row_ = failure.ok() || works ? 0 : unmeasurable_in_a_row_ + 1;
    if (failure.ok()) continue;
    const std::string where = AtFrequency(frequency_hz);
    if (!works && unmeasurable_in_a_row_ >= options_.max_unmeasurable_in_a_row) {
      return absl::FailedPreconditionError(
          absl::StrFormat("the instrument failed at %d frequencies in a row, the last %s: %s",
                          unmeasurable_in_a_row_, where, failure.message()));
    }
    Warn(options_, absl::StrFormat("%s: %s; reported as unmeasurable", where, failure.message()));
    v1::SubmitMeasurementsRequest piece;
    piece.add_unmeasurable_frequencies_hz(frequency_hz);
    outbox_.Add(std::move(piece));
  }
  return absl::OkStatus();
}

}  // namespace sweepless
