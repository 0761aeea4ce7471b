// The commands for a sweep that exists already.

#include <absl/strings/str_cat.h>

#include "client/cli/commands/command.h"
#include "client/cli/flags/experiment_flags.h"
#include "client/cli/flags/output_flags.h"
#include "client/cli/flags/sweep_flags.h"
#include "client/cli/measuring/accuracy.h"
#include "client/cli/measuring/false_start.h"
#include "client/cli/session/files.h"
#include "client/cli/session/queries.h"
#include "client/cli/text/json.h"
#include "client/cli/text/summary.h"
#include "client/formats/sweep_file.h"
#include "client/instruments/replay.h"

namespace sweepless {
namespace {

constexpr char kSweepFileHelp[] =
    "Touchstone, a table, a workbook, CITIfile, UFF or Ivium; - is standard input";

class FitCommand : public Command {
 public:
  FitCommand()
      : Command("fit", "Fit a model to all of a recorded sweep", R"(Examples:
  sweepless fit filter.s2p --tolerance 1e-2 --output filter.cir
  sweepless fit cell.csv --parameter z --accuracy 1% --output cell.json
  sweepless fit filter.s2p --local --output filter.html)") {
    flags.Text("FILE", "FILE", kSweepFileHelp, &path_);
    reading_.Declare(flags);
    experiment_.Declare(flags);
    output_.Declare(flags);
  }

  absl::StatusOr<Outcome> Run(Session& session) override {
    if (path_.empty()) return absl::InvalidArgumentError("name the file to fit");
    SWEEPLESS_RETURN_IF_ERROR(output_.CheckPaths(path_));
    SWEEPLESS_ASSIGN_OR_RETURN(Sweep sweep, reading_.Read(path_, session.console));
    if (FrequenciesOf(sweep).size() < 2) {
      return absl::InvalidArgumentError(path_ + " has one frequency only, too few for a fit");
    }
    session.DefaultLocalStore("");
    SWEEPLESS_ASSIGN_OR_RETURN(const Client client, session.Connect());
    FalseStart false_start(experiment_.given(), SpecOf(sweep));
    SWEEPLESS_RETURN_IF_ERROR(
        false_start.Discard(client, *experiment_.mutable_id(), session.console));
    SWEEPLESS_ASSIGN_OR_RETURN(v1::Spec spec, experiment_.Resolve(client, SpecOf(sweep)));
    SWEEPLESS_RETURN_IF_ERROR(ConfineToSweep(sweep, spec, flags.Given("--candidates")));
    SWEEPLESS_RETURN_IF_ERROR(output_.CheckSuits(spec));
    SWEEPLESS_ASSIGN_OR_RETURN(const auto opened, experiment_.Open(client, spec));

    const std::string& id = opened.experiment().experiment_id();
    session.console.Progress(
        absl::StrCat("Fitting ", CountOf(sweep.points.size(), "point"), " as experiment ", id));
    v1::SubmitMeasurementsRequest request = SubmissionOf(sweep, id);
    // With one request id, fitting again under the same --id cannot double the data or mix files.
    request.set_request_id("fit");
    const absl::Status submitted = client.SubmitMeasurements(request).status();
    if (absl::IsAlreadyExists(submitted)) {
      return absl::AlreadyExistsError(
          absl::StrCat("experiment ", id, " was fitted to other data; choose another --id"));
    }
    if (!submitted.ok() && opened.created() && flags.Given("--id"))
      false_start.Mark(opened.experiment(), "");
    SWEEPLESS_RETURN_IF_ERROR(submitted);

    SWEEPLESS_ASSIGN_OR_RETURN(const v1::Experiment experiment, AwaitFit(client, id));
    SWEEPLESS_ASSIGN_OR_RETURN(const auto fitted, FetchModel(client, id));
    Summary summary(experiment, fitted, experiment_.band_in_rad_per_s());
    if (fitted) {
      SWEEPLESS_ASSIGN_OR_RETURN(const double error,
                                 ErrorAgainst(sweep, experiment, fitted->model()));
      summary.AddRow("On all points", FormatError(error));
      summary.AddMember("true_error", ToJson(error));
    }
    summary.Print(session);
    SWEEPLESS_RETURN_IF_ERROR(output_.Write(client, experiment, session.console));
    // The file has nothing more to give to a planner that wants more.
    return experiment.progress().state() == v1::STATE_CONVERGED ? Outcome::kSuccess
                                                                : Outcome::kNotConverged;
  }

 private:
  std::string path_;
  SweepFlags reading_;
  ExperimentFlags experiment_;
  OutputFlags output_;
};

class ConvertCommand : public Command {
 public:
  ConvertCommand()
      : Command(
            "convert", "Print a recorded sweep as plain CSV; needs no server",
            R"(The columns are frequency_hz,real_1_1,imag_1_1,real_1_2,... by ascending frequency.

Examples:
  sweepless convert filter.s2p > filter.csv
  sweepless convert scope.txt --columns 1,4,5 --values db --frequency-unit kHz)") {
    flags.Text("FILE", "FILE", kSweepFileHelp, &path_);
    flags.Text("--output", "FILE", "Write to this .csv file instead", &output_);
    reading_.Declare(flags);
  }

  absl::StatusOr<Outcome> Run(Session& session) override {
    if (path_.empty()) return absl::InvalidArgumentError("name the file to convert");
    SWEEPLESS_RETURN_IF_ERROR(CheckTableOutput(output_, path_));
    SWEEPLESS_ASSIGN_OR_RETURN(const Sweep sweep, reading_.Read(path_, session.console));
    if (!output_.empty()) {
      SWEEPLESS_RETURN_IF_ERROR(ReplaceFile(output_, FormatSweepCsv(sweep)));
    } else if (session.json) {
      std::string json = WithMember("{}", "outputs", ToJson(sweep.outputs));
      json = WithMember(json, "inputs", ToJson(sweep.inputs));
      session.PrintResult("", WithMember(json, "measurements",
                                         ToJsonArray(SubmissionOf(sweep, "").measurements())));
    } else {
      session.console.Print(FormatSweepCsv(sweep));
    }
    return Outcome::kSuccess;
  }

 private:
  std::string path_, output_;
  SweepFlags reading_;
};

}  // namespace

std::unique_ptr<Command> MakeFitCommand() { return std::make_unique<FitCommand>(); }
std::unique_ptr<Command> MakeConvertCommand() { return std::make_unique<ConvertCommand>(); }

}  // namespace sweepless
