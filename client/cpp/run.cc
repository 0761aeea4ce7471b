#include "client/cpp/run.h"

#include <utility>
#include <vector>

#include <absl/strings/str_cat.h>
#include <absl/time/clock.h>

#include "client/cpp/attempts.h"
#include "client/cpp/frequency_rounds.h"
#include "client/cpp/outbox.h"
#include "client/cpp/spool.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// Between asks while other rigs hold every frequency that is left.
constexpr absl::Duration kIdlePause = absl::Milliseconds(250);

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

// The loop that both domains share: `ask` is the method that plans, `count` says for how many
// frequencies, and `answer` measures and submits.
template <typename Request, typename Response, typename Count, typename Answer>
absl::StatusOr<RunResult> RunRounds(const Client& client, const v1::Experiment& experiment,
                                    const RunOptions& options,
                                    absl::StatusOr<Response> (Client::*ask)(const Request&) const,
                                    const Count& count, const Answer& answer) {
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
    request.set_count(count());
    SWEEPLESS_ASSIGN_OR_RETURN(const Response asked, (client.*ask)(request));
    if (options.on_progress) options.on_progress(asked.progress());
    if (asked.progress().state() != v1::STATE_MEASURING) {
      return Conclude(client, experiment, asked.progress());
    }
    if (asked.frequencies_hz().empty()) {
      absl::SleepFor(kIdlePause);
    } else {
      SWEEPLESS_RETURN_IF_ERROR(answer(request, asked));
    }
  }
  return absl::CancelledError("interrupted");
}

}  // namespace

absl::StatusOr<RunResult> Run(const Client& client, const v1::Experiment& experiment,
                              Instrument& instrument, const RunOptions& options) {
  Instrument* const only[] = {&instrument};
  return RunInParallel(client, experiment, only, options);
}

absl::StatusOr<RunResult> RunInParallel(const Client& client, const v1::Experiment& experiment,
                                        absl::Span<Instrument* const> instruments,
                                        const RunOptions& options) {
  if (instruments.empty()) return absl::InvalidArgumentError("instruments must not be empty");
  FrequencyRounds rounds(client, experiment, instruments, options);
  return RunRounds(
      client, experiment, options, &Client::NextFrequencies, [&] { return rounds.count(); },
      [&](const auto& request, const auto& asked) { return rounds.Answer(request, asked); });
}

absl::StatusOr<RunResult> Run(const Client& client, const v1::Experiment& experiment,
                              Recorder& recorder, const RunOptions& options) {
  Outbox<v1::SubmitRecordRequest> outbox(client, experiment, options);
  const Attempts attempts{options.attempts, [&] { return client.cancelled(); },
                          [&](const std::string& warning) { Warn(options, warning); }};
  const auto answer = [&](const v1::NextExcitationRequest&,
                          const v1::NextExcitationResponse& asked) -> absl::Status {
    absl::Time start;
    const auto play = [&] {
      start = absl::Now();
      return recorder.Play(asked.input_index(), asked.samples());
    };
    SWEEPLESS_ASSIGN_OR_RETURN(const Recording recording, attempts.Make("recording", play));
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
  return RunRounds(
      client, experiment, options, &Client::NextExcitation, [&] { return options.count; }, answer);
}

absl::StatusOr<int> SendSpooled(const Client& client, const v1::Experiment& experiment,
                                const RunOptions& options) {
  SWEEPLESS_ASSIGN_OR_RETURN(const Backlog backlog, SendBacklog(client, experiment, options));
  SWEEPLESS_RETURN_IF_ERROR(backlog.first_refusal);
  return backlog.sent;
}

}  // namespace sweepless
