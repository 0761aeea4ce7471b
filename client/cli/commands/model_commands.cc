// The commands that use a model.

#include <absl/strings/str_format.h>

#include "client/cli/commands/campaign_export.h"
#include "client/cli/commands/command.h"
#include "client/cli/flags/output_flags.h"
#include "client/cli/measuring/records.h"
#include "client/cli/session/files.h"
#include "client/cli/session/queries.h"
#include "client/cli/text/enum_names.h"
#include "client/cli/text/json.h"
#include "client/instruments/plant.h"
#include "core/model/simulate.h"
#include "proto/conversion/model.h"

namespace sweepless {
namespace {

class ExportCommand : public Command {
 public:
  ExportCommand()
      : Command("export", "Save or print an experiment's model, or a campaign", R"(Examples:
  sweepless export filter-3 --output filter.cir --output filter.html
  sweepless export filter-3 --output filter.s2p --points 2001 --spacing linear
  sweepless export filter-3 --resonances modes.csv
  sweepless export filter-3 --passive --output filter.cir
  sweepless export filter-3 --format csv --frequencies 1GHz,1.5GHz
  sweepless export --campaign lot-7 --output lot-7.csv --output lot-7.html
  sweepless export --campaign lot-7 --label wafer=3 --measurements wafer-3.csv)") {
    id_.Declare(flags);
    output_.Declare(flags);
    flags.Text("--format", "NAME",
               "json, mat, touchstone, csv, spice, report or resonances (default: by the "
               "extension, and json on standard output). For a campaign: resonances (the default), "
               "measurements or report",
               &format_);
    flags.Switch("--passive", "Make the model passive first, and leave the experiment as it is",
                 &output_.passive);
    campaign_.Declare(flags);
  }

  absl::StatusOr<Outcome> Run(Session& session) override {
    if (campaign_.wanted() && id_.given()) {
      return absl::InvalidArgumentError("name an experiment or a campaign, not both");
    }
    SWEEPLESS_RETURN_IF_ERROR(campaign_.CheckFlags(flags));
    if (campaign_.wanted()) {
      SWEEPLESS_RETURN_IF_ERROR(campaign_.Run(session, output_, format_));
      return Outcome::kSuccess;
    }
    SWEEPLESS_RETURN_IF_ERROR(ParseFormat());
    SWEEPLESS_ASSIGN_OR_RETURN(const std::string id, id_.Take());
    SWEEPLESS_RETURN_IF_ERROR(output_.CheckPaths());
    SWEEPLESS_ASSIGN_OR_RETURN(const Client client, session.Connect());
    SWEEPLESS_ASSIGN_OR_RETURN(const v1::Experiment experiment, FetchExperiment(client, id));
    SWEEPLESS_RETURN_IF_ERROR(output_.CheckSuits(experiment.spec()));
    if (output_.paths.empty()) {
      const v1::ExportFormat format = output_.format.value_or(v1::EXPORT_FORMAT_JSON);
      SWEEPLESS_ASSIGN_OR_RETURN(const std::string content,
                                 output_.Export(client, experiment, format, session.console));
      session.console.Print(content);
    } else {
      SWEEPLESS_RETURN_IF_ERROR(output_.Write(client, experiment, session.console));
      session.PrintResult("", WithMember("{}", "files", ToJsonArray(output_.paths)));
    }
    return Outcome::kSuccess;
  }

 private:
  absl::Status ParseFormat() {
    if (format_.empty()) return absl::OkStatus();
    const absl::StatusOr<v1::ExportFormat> format = ParseName<v1::ExportFormat>(format_);
    if (!format.ok()) {
      return absl::InvalidArgumentError(
          absl::StrFormat("--format \"%s\" %s", format_, format.status().message()));
    }
    output_.format = *format;
    return absl::OkStatus();
  }

  IdArgument id_;
  OutputFlags output_;
  CampaignExport campaign_;
  std::string format_;  // What it may name depends on --campaign.
};

class SimulateCommand : public Command {
 public:
  SimulateCommand()
      : Command(
            "simulate", "Print a model's response to an input signal",
            R"(The input has a column for each of the model's inputs, perhaps after a column of times. The
response starts from rest. A continuous model sees straight lines between the samples.

Examples:
  sweepless simulate motor-2 step.csv
  sweepless simulate --model motor.json step.csv --output response.csv)") {
    id_.Declare(flags);
    flags.Texts("FILE", "FILE", "The input signal; - is standard input", &paths_);
    flags.Text("--model", "FILE", "Instead of an experiment: a .json or .mat model, penzl or rlc",
               &model_path_);
    flags.Value("--sample-period", "TIME", "For a continuous model and a file without times",
                ParseSeconds, &period_s_);
    flags.Text("--columns", "LIST", "The inputs' columns, by name or by number from 1", &columns_);
    flags.Text("--decimal", "MARK", "point or comma", &decimal_);
    flags.Text("--output", "FILE", "Write to this .csv file instead", &output_);
  }

  absl::StatusOr<Outcome> Run(Session& session) override {
    SWEEPLESS_ASSIGN_OR_RETURN(Plant plant, LoadModel(session));
    SWEEPLESS_RETURN_IF_ERROR(CheckTableOutput(output_, paths_[0]));
    SWEEPLESS_ASSIGN_OR_RETURN(const Signals signals,
                               ReadSignals(paths_[0], columns_, decimal_, plant.inputs));
    for (const std::string& warning : signals.warnings) session.console.Warn(warning);
    if (std::ssize(signals.channels) != plant.inputs) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "%s has %d columns of samples, but the model takes %d; choose with --columns", paths_[0],
          signals.channels.size(), plant.inputs));
    }
    if (!period_s_ && plant.system->sample_period_s > 0) period_s_ = plant.system->sample_period_s;
    if (!period_s_) period_s_ = signals.period_s;
    if (!period_s_) {
      return absl::InvalidArgumentError(
          "a continuous model needs --sample-period or a column of times");
    }
    SWEEPLESS_ASSIGN_OR_RETURN(plant, SamplePlant(plant, *period_s_));
    SWEEPLESS_RETURN_IF_ERROR(CheckPeriod(signals, *period_s_));

    const auto length = std::ssize(signals.channels[0].samples);
    Eigen::MatrixXd input(plant.inputs, length);
    for (int i = 0; i < plant.inputs; ++i) {
      input.row(i) = Eigen::RowVectorXd::Map(signals.channels[i].samples.data(), length);
    }
    SWEEPLESS_ASSIGN_OR_RETURN(const Eigen::MatrixXd output, Simulate(*plant.system, input));
    std::vector<std::vector<double>> channels;
    for (const auto& row : output.rowwise()) channels.emplace_back(row.begin(), row.end());
    SWEEPLESS_RETURN_IF_ERROR(Print(channels, signals.start_s, session));
    return Outcome::kSuccess;
  }

 private:
  // Leaves the one input file in `paths_`.
  absl::StatusOr<Plant> LoadModel(Session& session) {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::string first, id_.Take(&paths_));
    if (!model_path_.empty()) paths_.insert(paths_.begin(), first);
    if (paths_.size() != 1) {
      return absl::InvalidArgumentError("name an experiment or a --model, and one input file");
    }
    if (!model_path_.empty()) return LoadPlant(model_path_);
    SWEEPLESS_ASSIGN_OR_RETURN(const Client client, session.Connect());
    SWEEPLESS_ASSIGN_OR_RETURN(const auto reply,
                               client.GetModel(RequestFor<v1::GetModelRequest>(first)));
    SWEEPLESS_ASSIGN_OR_RETURN(StateSpace system, ModelFromProto(reply.model()));
    return PlantOf(std::move(system));
  }

  absl::Status Print(const std::vector<std::vector<double>>& channels, double start_s,
                     Session& session) const {
    if (output_.empty() && session.json) {
      std::vector<v1::Signal> outputs;
      for (const auto& channel : channels) {
        outputs.emplace_back().mutable_samples()->Assign(channel.begin(), channel.end());
      }
      session.PrintResult("", WithMember(WithMember("{}", "sample_period_s", ToJson(*period_s_)),
                                         "outputs", ToJsonArray(outputs)));
      return absl::OkStatus();
    }
    const std::string csv = FormatSignals(channels, "output", *period_s_, start_s);
    if (!output_.empty()) return ReplaceFile(output_, csv);
    session.console.Print(csv);
    return absl::OkStatus();
  }

  IdArgument id_;
  std::vector<std::string> paths_;
  std::string model_path_, columns_, decimal_, output_;
  std::optional<double> period_s_;
};

}  // namespace

std::unique_ptr<Command> MakeExportCommand() { return std::make_unique<ExportCommand>(); }
std::unique_ptr<Command> MakeSimulateCommand() { return std::make_unique<SimulateCommand>(); }

}  // namespace sweepless
