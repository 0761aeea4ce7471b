// The loop of `measure`, one step at a time.

#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <absl/time/clock.h>

#include "client/cli/commands/command.h"
#include "client/cli/flags/experiment_flags.h"
#include "client/cli/flags/rig_flags.h"
#include "client/cli/flags/sweep_flags.h"
#include "client/cli/measuring/records.h"
#include "client/cli/session/files.h"
#include "client/cli/session/queries.h"
#include "client/cli/text/json.h"
#include "client/cli/text/quantities.h"
#include "client/cli/text/summary.h"

namespace sweepless {
namespace {

// Asks until there is something to measure or the experiment has finished.
template <typename Request, typename Response>
absl::StatusOr<Response> AskNext(const Client& client,
                                 absl::StatusOr<Response> (Client::*ask)(const Request&) const,
                                 const std::string& id, const RigFlags& rig, Console& console) {
  auto request = RequestFor<Request>(id);
  request.set_client_id(rig.ClientId());
  request.set_lease_duration_s(absl::ToDoubleSeconds(rig.options.lease));
  request.set_count(rig.options.count);
  while (true) {
    absl::StatusOr<Response> reply = (client.*ask)(request);
    if (!reply.ok() || !reply->frequencies_hz().empty() ||
        reply->progress().state() != v1::STATE_MEASURING) {
      return reply;
    }
    console.Progress("Waiting for the fit, or for the rigs that hold what is left");
    absl::SleepFor(absl::Milliseconds(250));
  }
}

class CreateCommand : public Command {
 public:
  CreateCommand()
      : Command("create", "Create an experiment for `next` and `submit`, and print its id",
                R"(Examples:
  sweepless create --id shaker-7 --band 10Hz:2kHz --outputs 3 --tolerance 1e-2
  sweepless create --id shaker-8 --like shaker-7
  sweepless create --band 1Hz:100Hz --sample-period 1ms --record-length 20000)") {
    flags.Text("ID", "ID", "The same as --id", experiment_.mutable_id());
    experiment_.Declare(flags);
  }

  absl::StatusOr<Outcome> Run(Session& session) override {
    SWEEPLESS_ASSIGN_OR_RETURN(const Client client, session.Connect());
    SWEEPLESS_ASSIGN_OR_RETURN(const v1::Spec spec, experiment_.Resolve(client, {}));
    SWEEPLESS_ASSIGN_OR_RETURN(const auto opened, experiment_.Open(client, spec));
    if (!opened.created()) session.console.Note("The experiment exists already.");
    session.PrintResult(
        opened.experiment().experiment_id() + "\n",
        WithMember(ToJson(opened.experiment()), "created", opened.created() ? "true" : "false"));
    return Outcome::kSuccess;
  }

 private:
  ExperimentFlags experiment_;
};

class NextCommand : public Command {
 public:
  NextCommand()
      : Command(
            "next", "Print what to measure next",
            R"(Prints a frequency in Hz on each line or, in the time domain, the signal to play as CSV. It prints
the same until that is submitted, and nothing once the experiment has finished.

Examples:
  sweepless next shaker-7
  sweepless next antenna-3 --count 16
  sweepless next motor-2 --output excitation.csv)") {
    id_.Declare(flags);
    flags.Text("--output", "FILE", "Write to this file instead", &output_);
    rig_.DeclareCount(flags);
    rig_.DeclareClientId(flags);
    rig_.DeclareLease(flags);
  }

  absl::StatusOr<Outcome> Run(Session& session) override {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::string id, id_.Take());
    SWEEPLESS_RETURN_IF_ERROR(CheckTableOutput(output_));
    SWEEPLESS_ASSIGN_OR_RETURN(const Client client, session.Connect());
    SWEEPLESS_ASSIGN_OR_RETURN(const v1::Experiment experiment, FetchExperiment(client, id));
    const v1::Spec& spec = experiment.spec();
    SWEEPLESS_RETURN_IF_ERROR(rig_.CheckCount(spec));
    std::string text;
    if (!spec.has_time_domain()) {
      SWEEPLESS_ASSIGN_OR_RETURN(
          const auto next, AskNext(client, &Client::NextFrequencies, id, rig_, session.console));
      for (const double frequency_hz : next.frequencies_hz())
        text += FormatDecimal(frequency_hz) + "\n";
      return Hand(text, next, next.progress(), session);
    }
    SWEEPLESS_ASSIGN_OR_RETURN(const auto next,
                               AskNext(client, &Client::NextExcitation, id, rig_, session.console));
    if (!next.samples().empty()) {
      std::vector channels(spec.inputs(), std::vector<double>(next.samples_size()));
      channels.at(next.input_index()).assign(next.samples().begin(), next.samples().end());
      text = FormatSignals(channels, "input", spec.time_domain().sample_period_s());
      session.console.Note(absl::StrFormat(
          "Play this into input %d. Its tones: %s Hz", next.input_index() + 1,
          absl::StrJoin(next.frequencies_hz(), next.frequencies_hz_size() > 2 ? ", " : " and ")));
    }
    return Hand(text, next, next.progress(), session);
  }

 private:
  // At the end the file is emptied, so that a script cannot play the last signal again.
  absl::StatusOr<Outcome> Hand(const std::string& text, const google::protobuf::Message& reply,
                               const v1::Progress& progress, Session& session) const {
    if (text.empty()) session.console.Note("Nothing is left to measure. " + progress.message());
    if (!output_.empty()) SWEEPLESS_RETURN_IF_ERROR(ReplaceFile(output_, text));
    session.PrintResult(output_.empty() ? text : "", ToJson(reply));
    return OutcomeOf(progress);
  }

  IdArgument id_;
  std::string output_;
  RigFlags rig_;
};

class SubmitCommand : public Command {
 public:
  SubmitCommand()
      : Command(
            "submit", "Submit measurements, or a time-domain record",
            R"(A record has a column for the input as applied (or one for each input) and one for each output,
perhaps after a column of times. For it, --columns lists those columns.

Examples:
  sweepless submit shaker-7 points.csv
  echo 1200 0.53 -0.18 | sweepless submit shaker-7 -
  sweepless submit shaker-7 --unmeasurable 50Hz
  sweepless submit motor-2 record.csv)") {
    id_.Declare(flags);
    flags.Texts("FILE", "FILE", "Touchstone or a table; - is standard input", &paths_);
    flags.Value("--unmeasurable", "LIST", "Frequencies that could not be measured",
                ParseFrequencies, &unmeasurable_hz_);
    flags.Text("--request-id", "TEXT", "Submitting again under this name counts once",
               &request_id_);
    rig_.DeclareClientId(flags);
    flags.Switch("--spooled", "Send what `measure` has kept on disk", &spooled_);
    rig_.DeclareSpool(flags);
    reading_.Declare(flags);
    flags.Group("Time domain");
    flags.Value("--tones", "LIST", "The record's frequencies (default: those of `next`)",
                ParseFrequencies, &tones_hz_);
    flags.Value("--driven-input", "N", "With --tones: the input, from 1 (default 1)", ParseCount,
                &driven_input_);
  }

  absl::StatusOr<Outcome> Run(Session& session) override {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::string id, id_.Take(&paths_));
    const bool has_data = !paths_.empty() || !unmeasurable_hz_.empty();
    if (paths_.size() > 1 || has_data == spooled_) {
      return absl::InvalidArgumentError(
          "name the experiment and then one file, --unmeasurable or both; or only --spooled");
    }
    SWEEPLESS_ASSIGN_OR_RETURN(const Client client, session.Connect());
    SWEEPLESS_ASSIGN_OR_RETURN(const v1::Experiment experiment, FetchExperiment(client, id));
    std::string json = "{}";
    SWEEPLESS_ASSIGN_OR_RETURN(const v1::Progress progress,
                               Send(client, experiment, session.console, json));
    session.PrintResult(id + ": " + DescribeProgress(progress),
                        WithMember(json, "progress", ToJson(progress)));
    return Outcome::kSuccess;
  }

 private:
  absl::StatusOr<v1::Progress> Send(const Client& client, const v1::Experiment& experiment,
                                    Console& console, std::string& json) {
    if (spooled_) {
      rig_.options.spool_directory = rig_.SpoolDirectory();
      rig_.options.on_warning = [&](const std::string& warning) { console.Warn(warning); };
      SWEEPLESS_ASSIGN_OR_RETURN(const int sent, SendSpooled(client, experiment, rig_.options));
      console.Note("Sent " + CountOf(sent, "submission"));
      SWEEPLESS_ASSIGN_OR_RETURN(const auto now,
                                 FetchExperiment(client, experiment.experiment_id()));
      return now.progress();
    }
    if (!experiment.spec().has_time_domain()) return SendSweep(client, experiment, console);
    SWEEPLESS_ASSIGN_OR_RETURN(const auto reply, SendRecord(client, experiment, console));
    for (const std::string& warning : reply.warnings()) console.Warn(warning);
    json = WithMember(json, "warnings", ToJsonArray(reply.warnings()));
    return reply.progress();
  }

  absl::StatusOr<v1::Progress> SendSweep(const Client& client, const v1::Experiment& experiment,
                                         Console& console) {
    const v1::Spec& spec = experiment.spec();
    if (const std::string flag = flags.GivenIn("Time domain"); !flag.empty()) {
      return absl::InvalidArgumentError(flag + " is for time-domain experiments");
    }
    Sweep sweep;
    if (!paths_.empty()) {
      SWEEPLESS_ASSIGN_OR_RETURN(sweep, reading_.ReadFor(spec, paths_[0], console));
    }
    v1::SubmitMeasurementsRequest request = SubmissionOf(sweep, experiment.experiment_id());
    request.mutable_unmeasurable_frequencies_hz()->Assign(unmeasurable_hz_.begin(),
                                                          unmeasurable_hz_.end());
    request.set_request_id(request_id_);
    request.set_client_id(rig_.ClientId());
    SWEEPLESS_ASSIGN_OR_RETURN(const auto reply, client.SubmitMeasurements(request));
    return reply.progress();
  }

  absl::StatusOr<v1::SubmitRecordResponse> SendRecord(const Client& client,
                                                      const v1::Experiment& experiment,
                                                      Console& console) {
    if (!unmeasurable_hz_.empty()) {
      return absl::InvalidArgumentError("--unmeasurable is not for time-domain experiments");
    }
    if (flags.Given("--driven-input") && tones_hz_.empty()) {
      return absl::InvalidArgumentError("--driven-input needs --tones");
    }
    const SweepOptions& options = reading_.options;
    SWEEPLESS_ASSIGN_OR_RETURN(
        const Signals signals,
        ReadSignals(paths_[0], options.columns, options.decimal, 1 + experiment.spec().outputs()));
    for (const std::string& warning : signals.warnings) console.Warn(warning);
    auto record = RequestFor<v1::SubmitRecordRequest>(experiment.experiment_id());
    record.set_request_id(request_id_);
    record.set_client_id(rig_.ClientId());
    record.mutable_frequencies_hz()->Assign(tones_hz_.begin(), tones_hz_.end());
    record.set_input_index(driven_input_ - 1);
    if (tones_hz_.empty()) {
      SWEEPLESS_RETURN_IF_ERROR(FindExcitation(client, experiment.spec(), record, console));
    }
    // A repeat of a record that completed no frequency belongs to an input before the one now due.
    while (true) {
      record.clear_outputs();
      SWEEPLESS_RETURN_IF_ERROR(
          FillRecord(signals, options.columns.empty(), experiment.spec(), record, console));
      absl::StatusOr<v1::SubmitRecordResponse> reply = client.SubmitRecord(record);
      if (!absl::IsAlreadyExists(reply.status()) || !tones_hz_.empty() ||
          record.input_index() == 0) {
        return reply;
      }
      record.set_input_index(record.input_index() - 1);
    }
  }

  // Sets the tones and the input: those that the request id has answered, or else those now due.
  absl::Status FindExcitation(const Client& client, const v1::Spec& spec,
                              v1::SubmitRecordRequest& record, Console& console) const {
    const std::string& id = record.experiment_id();
    if (!request_id_.empty()) {
      SWEEPLESS_ASSIGN_OR_RETURN(const auto all, FetchMeasurements(client, id));
      for (const v1::StoredMeasurement& stored : all) {
        if (stored.request_id() != request_id_) continue;
        record.add_frequencies_hz(stored.measurement().frequency_hz());
        record.set_input_index(spec.inputs() - 1);
      }
      if (!record.frequencies_hz().empty()) return absl::OkStatus();
    }
    SWEEPLESS_ASSIGN_OR_RETURN(const auto asked,
                               AskNext(client, &Client::NextExcitation, id, rig_, console));
    if (asked.frequencies_hz().empty()) {
      return absl::InvalidArgumentError("the experiment has finished; name the record's --tones");
    }
    *record.mutable_frequencies_hz() = asked.frequencies_hz();
    record.set_input_index(asked.input_index());
    return absl::OkStatus();
  }

  IdArgument id_;
  std::vector<std::string> paths_;
  std::vector<double> unmeasurable_hz_, tones_hz_;
  int driven_input_ = 1;
  std::string request_id_;
  bool spooled_ = false;
  RigFlags rig_;
  SweepFlags reading_;
};

}  // namespace

std::unique_ptr<Command> MakeCreateCommand() { return std::make_unique<CreateCommand>(); }
std::unique_ptr<Command> MakeNextCommand() { return std::make_unique<NextCommand>(); }
std::unique_ptr<Command> MakeSubmitCommand() { return std::make_unique<SubmitCommand>(); }

}  // namespace sweepless
