#include "client/cpp/run.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <absl/strings/str_format.h>
#include <absl/time/clock.h>
#include <google/protobuf/util/time_util.h>

#include "client/cpp/outbox.h"
#include "client/cpp/spool.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// Between asks while other rigs hold every frequency that is left.
constexpr absl::Duration kIdlePause = absl::Milliseconds(250);
// Before a lost instrument is tried again.
constexpr absl::Duration kReconnectPause = absl::Seconds(1);

bool IsGlitch(const absl::Status& status) {
  return absl::IsDeadlineExceeded(status) || absl::IsDataLoss(status);
}

// Calls `attempt` until it succeeds, fails for good, or has had its tries.
template <typename Attempt>
auto TryRepeatedly(const Client& client, const RunOptions& options, const std::string& what,
                   const Attempt& attempt) -> decltype(attempt()) {
  for (int tries = 1;; ++tries) {
    if (client.cancelled()) return absl::CancelledError("interrupted");
    auto result = attempt();
    const absl::Status& status = result.status();
    if (tries >= options.attempts || !(IsGlitch(status) || absl::IsUnavailable(status))) {
      return result;
    }
    Warn(options, absl::StrFormat("%s: %s; trying again", what, status.message()));
    if (absl::IsUnavailable(status)) absl::SleepFor(kReconnectPause);
  }
}

google::protobuf::Timestamp StampOf(absl::Time time) {
  return google::protobuf::util::TimeUtil::MicrosecondsToTimestamp(absl::ToUnixMicros(time));
}

absl::Time MiddleSince(absl::Time start) { return start + (absl::Now() - start) / 2; }

// The server takes a submission whole or not at all, so one bad value would cost the other too.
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

// Measures the frequencies of each round, and decides which are unmeasurable.
class FrequencyRounds {
 public:
  FrequencyRounds(const Client& client, const v1::Experiment& experiment, Instrument& instrument,
                  const RunOptions& options)
      : client_(client),
        spec_(experiment.spec()),
        instrument_(instrument),
        options_(options),
        outbox_(client, experiment, options) {}

  absl::Status Answer(const v1::NextFrequenciesResponse& asked) {
    missed_before_ = std::exchange(missed_, {});
    absl::Status status;
    for (const double frequency_hz : asked.frequencies_hz()) {
      if (status.ok()) status = MeasureOne(frequency_hz);
    }
    status.Update(outbox_.Send());
    return status;
  }

 private:
  absl::Status MeasureOne(double frequency_hz) {
    const std::string where = absl::StrFormat("at %.9g Hz", frequency_hz);
    absl::StatusOr<v1::Measurement> measured =
        TryRepeatedly(client_, options_, where, [&] { return MeasureIfReachable(frequency_hz); });
    absl::Status failure = measured.status();
    v1::SubmitMeasurementsRequest piece;
    if (measured.ok()) {
      if (measured->frequency_hz() != frequency_hz) {
        missed_.emplace_back(frequency_hz, measured->frequency_hz());
      }
      *piece.add_measurements() = *std::move(measured);
      unmeasurable_in_a_row_ = 0;
      last_good_hz_ = frequency_hz;
    } else if (!IsGlitch(failure) && !absl::IsOutOfRange(failure)) {
      return failure;
    } else if (IsGlitch(failure) && !WorksElsewhere(frequency_hz)) {
      if (client_.cancelled()) return absl::CancelledError("interrupted");
      return absl::FailedPreconditionError(absl::StrFormat(
          "the instrument fails %s and wherever else it was tried: %s", where, failure.message()));
    } else if (++unmeasurable_in_a_row_ >= options_.max_unmeasurable_in_a_row) {
      return absl::FailedPreconditionError(
          absl::StrFormat("the instrument failed at %d frequencies in a row, the last %s: %s",
                          unmeasurable_in_a_row_, where, failure.message()));
    } else {
      Warn(options_, absl::StrFormat("%s: %s; reported as unmeasurable", where, failure.message()));
      piece.add_unmeasurable_frequencies_hz(frequency_hz);
    }
    outbox_.Add(std::move(piece));
    return absl::OkStatus();
  }

  // An unmeasurable frequency is a gap for good, so a rig that is switched off or a program with a
  // slip must not make any. These control measurements are not submitted.
  bool WorksElsewhere(double failed_hz) {
    for (const double control_hz : {last_good_hz_.value_or(ControlFrequency(spec_, 0.5)),
                                    ControlFrequency(spec_, 0.2), ControlFrequency(spec_, 0.8)}) {
      if (control_hz == failed_hz) continue;
      const auto measure = [&] { return MeasureFinite(instrument_, control_hz); };
      const std::string what = absl::StrFormat("control at %.9g Hz", control_hz);
      if (TryRepeatedly(client_, options_, what, measure).ok()) return true;
    }
    return false;
  }

  // If the instrument set another frequency and the server at once asks again, the two were too far
  // apart to count as an answer. Measuring again would repeat that until the budget is gone.
  absl::StatusOr<v1::Measurement> MeasureIfReachable(double frequency_hz) {
    for (const auto& [asked_hz, set_hz] : missed_before_) {
      if (asked_hz == frequency_hz) {
        return absl::OutOfRangeError(
            absl::StrFormat("the instrument sets %.9g Hz instead", set_hz));
      }
    }
    return MeasureFinite(instrument_, frequency_hz);
  }

  const Client& client_;
  const v1::Spec& spec_;
  Instrument& instrument_;
  const RunOptions& options_;
  Outbox<v1::SubmitMeasurementsRequest> outbox_;
  std::vector<std::pair<double, double>> missed_, missed_before_;  // Asked and set, in Hz.
  std::optional<double> last_good_hz_;
  int unmeasurable_in_a_row_ = 0;
};

absl::StatusOr<RunResult> Conclude(const Client& client, const v1::Experiment& experiment,
                                   const v1::Progress& progress) {
  v1::GetModelRequest request;
  request.set_experiment_id(experiment.experiment_id());
  const absl::StatusOr<v1::GetModelResponse> reply = client.GetModel(request);
  if (absl::IsFailedPrecondition(reply.status())) return RunResult{progress, std::nullopt};
  SWEEPLESS_RETURN_IF_ERROR(reply.status());
  return RunResult{reply->progress(), reply->model()};
}

// What became of the files that earlier runs left.
struct Backlog {
  int sent = 0;
  absl::Status first_refusal;
};

// A file that is refused or damaged is set aside, and does not hold up those after it.
template <typename Request>
absl::StatusOr<Backlog> SendAbandoned(const Client& client, const v1::Experiment& experiment,
                                      const RunOptions& options) {
  Backlog backlog;
  for (const auto& file : SpoolFile::Abandoned(options.spool_directory, experiment)) {
    Request request;
    if (!file->Read(request)) {
      file->SetAside();
      Warn(options, "a kept submission is damaged; it is now " + file->path());
      continue;
    }
    const absl::Status status = Deliver(client, request, file.get(), options);
    if (!status.ok() && !IsRefusal(status)) return status;
    if (status.ok()) ++backlog.sent;
    backlog.first_refusal.Update(status);
  }
  return backlog;
}

absl::StatusOr<Backlog> SendBacklog(const Client& client, const v1::Experiment& experiment,
                                    const RunOptions& options) {
  return experiment.spec().has_time_domain()
             ? SendAbandoned<v1::SubmitRecordRequest>(client, experiment, options)
             : SendAbandoned<v1::SubmitMeasurementsRequest>(client, experiment, options);
}

// The loop that both domains share: `ask` is the method that plans, `answer` measures and submits.
template <typename Request, typename Response, typename Answer>
absl::StatusOr<RunResult> RunRounds(const Client& client, const v1::Experiment& experiment,
                                    const RunOptions& options,
                                    absl::StatusOr<Response> (Client::*ask)(const Request&) const,
                                    const Answer& answer) {
  SWEEPLESS_ASSIGN_OR_RETURN(const Backlog backlog, SendBacklog(client, experiment, options));
  if (!backlog.first_refusal.ok()) {
    Warn(options,
         absl::StrCat("an earlier submission was refused: ", backlog.first_refusal.message()));
  }
  if (backlog.sent > 0) Warn(options, "sent the data that an earlier run had kept on disk");
  Request request;
  request.set_experiment_id(experiment.experiment_id());
  request.set_client_id(options.client_id);
  request.set_lease_duration_s(absl::ToDoubleSeconds(options.lease));
  while (!client.cancelled()) {
    SWEEPLESS_ASSIGN_OR_RETURN(const Response asked, (client.*ask)(request));
    if (options.on_progress) options.on_progress(asked.progress());
    if (asked.progress().state() != v1::STATE_MEASURING) {
      return Conclude(client, experiment, asked.progress());
    }
    if (asked.frequencies_hz().empty()) {
      absl::SleepFor(kIdlePause);
    } else {
      SWEEPLESS_RETURN_IF_ERROR(answer(asked));
    }
  }
  return absl::CancelledError("interrupted");
}

}  // namespace

absl::StatusOr<RunResult> Run(const Client& client, const v1::Experiment& experiment,
                              Instrument& instrument, const RunOptions& options) {
  FrequencyRounds rounds(client, experiment, instrument, options);
  return RunRounds(client, experiment, options, &Client::NextFrequencies,
                   [&](const v1::NextFrequenciesResponse& asked) { return rounds.Answer(asked); });
}

absl::StatusOr<RunResult> Run(const Client& client, const v1::Experiment& experiment,
                              Recorder& recorder, const RunOptions& options) {
  Outbox<v1::SubmitRecordRequest> outbox(client, experiment, options);
  const auto answer = [&](const v1::NextExcitationResponse& asked) -> absl::Status {
    absl::Time start;
    const auto play = [&] {
      start = absl::Now();
      return recorder.Play(asked.input_index(), asked.samples());
    };
    SWEEPLESS_ASSIGN_OR_RETURN(const Recording recording,
                               TryRepeatedly(client, options, "recording", play));
    v1::SubmitRecordRequest record;
    *record.mutable_measure_time() = StampOf(recording.time.value_or(MiddleSince(start)));
    *record.mutable_frequencies_hz() = asked.frequencies_hz();
    record.set_input_index(asked.input_index());
    record.mutable_input()->Assign(recording.input.begin(), recording.input.end());
    for (const std::vector<double>& output : recording.outputs) {
      record.add_outputs()->mutable_samples()->Assign(output.begin(), output.end());
    }
    outbox.Add(std::move(record));
    return outbox.Send();
  };
  return RunRounds(client, experiment, options, &Client::NextExcitation, answer);
}

absl::StatusOr<int> SendSpooled(const Client& client, const v1::Experiment& experiment,
                                const RunOptions& options) {
  SWEEPLESS_ASSIGN_OR_RETURN(const Backlog backlog, SendBacklog(client, experiment, options));
  SWEEPLESS_RETURN_IF_ERROR(backlog.first_refusal);
  return backlog.sent;
}

}  // namespace sweepless
