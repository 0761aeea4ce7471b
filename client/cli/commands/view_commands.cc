// The commands that only look.

#include <algorithm>
#include <complex>
#include <numbers>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>

#include "client/cli/commands/command.h"
#include "client/cli/flags/experiment_flags.h"
#include "client/cli/session/interrupt.h"
#include "client/cli/session/queries.h"
#include "client/cli/text/enum_names.h"
#include "client/cli/text/json.h"
#include "client/cli/text/quantities.h"
#include "client/cli/text/summary.h"
#include "client/formats/sweep_file.h"

namespace sweepless {
namespace {

constexpr int kLargestPage = 1000;

std::string FormatTimestamp(const google::protobuf::Timestamp& time) {
  return absl::FormatTime("%Y-%m-%d %H:%M", absl::FromUnixSeconds(time.seconds()),
                          absl::LocalTimeZone());
}

class StatusCommand : public Command {
 public:
  StatusCommand()
      : Command("status", "Show an experiment, or a summary of the campaigns", R"(Examples:
  sweepless status shaker-7
  sweepless status --campaign wafer-12
  sweepless status)") {
    id_.Declare(flags);
    flags.Text("--campaign", "NAME", "Summarise only this campaign", &campaign_);
  }

  absl::StatusOr<Outcome> Run(Session& session) override {
    SWEEPLESS_ASSIGN_OR_RETURN(const Client client, session.Connect());
    if (!id_.given()) return ShowCampaigns(client, session);
    if (!campaign_.empty())
      return absl::InvalidArgumentError("name an experiment or a campaign, not both");
    SWEEPLESS_ASSIGN_OR_RETURN(const std::string id, id_.Take());
    SWEEPLESS_ASSIGN_OR_RETURN(const v1::Experiment experiment, FetchExperiment(client, id));
    std::optional<v1::GetModelResponse> fitted;
    if (!experiment.progress().fitting()) {  // Asking for the model would wait for the fit.
      SWEEPLESS_ASSIGN_OR_RETURN(fitted, FetchModel(client, id));
    }
    Summary(experiment, fitted).Print(session);
    return Outcome::kSuccess;
  }

 private:
  absl::StatusOr<Outcome> ShowCampaigns(const Client& client, Session& session) const {
    v1::ListCampaignsRequest request;
    request.set_page_size(kLargestPage);
    if (!campaign_.empty()) request.set_campaign(campaign_);
    std::vector<v1::CampaignSummary> all;
    SWEEPLESS_RETURN_IF_ERROR(
        ForEachPage(client, &Client::ListCampaigns, request, [&](const auto& page) {
          all.insert(all.end(), page.campaigns().begin(), page.campaigns().end());
          return true;
        }));
    if (all.empty() && !campaign_.empty()) {
      return absl::NotFoundError(absl::StrFormat("no experiment is in campaign \"%s\"", campaign_));
    }
    Table table = {{"Campaign", "Experiments", "Measuring", "Converged", "Noise-limited",
                    "Budget-spent", "Measurements"}};
    for (const v1::CampaignSummary& row : all) {
      table.push_back({row.campaign().empty() ? "(none)" : row.campaign()});
      for (const int64_t count :
           {row.experiment_count(), row.measuring_count(), row.converged_count(),
            row.noise_limited_count(), row.budget_spent_count(), row.measurement_count()}) {
        table.back().push_back(absl::StrCat(count));
      }
    }
    if (all.empty()) session.console.Note("The server is up, and has no experiments.");
    session.PrintResult(all.empty() ? "" : FormatTable(table, "lrrrrrr"),
                        WithMember("{}", "campaigns", ToJsonArray(all)));
    return Outcome::kSuccess;
  }

  IdArgument id_;
  std::string campaign_;
};

class ListCommand : public Command {
 public:
  ListCommand()
      : Command("list", "List experiments, newest first", R"(Example:
  sweepless list --campaign wafer-12 --label die=7 --state converged)") {
    flags.Text("--campaign", "NAME", "Only those of this campaign", &campaign_);
    DeclareLabels(flags, "Only those with this label; may be repeated", request_.mutable_labels());
    flags.Value("--state", "STATE", "Only measuring, converged, noise-limited or budget-spent",
                ParseName<v1::State>, [this](v1::State state) { request_.set_state(state); });
    flags.Text("--contains", "TEXT", "Only those with this text in their id",
               request_.mutable_id_contains());
    flags.Value("--limit", "N", "At most this many", ParseCount, &limit_);
  }

  absl::StatusOr<Outcome> Run(Session& session) override {
    SWEEPLESS_ASSIGN_OR_RETURN(const Client client, session.Connect());
    if (!campaign_.empty()) request_.set_campaign(campaign_);
    request_.set_page_size(std::min<size_t>(limit_, kLargestPage));
    std::vector<v1::Experiment> all;
    SWEEPLESS_RETURN_IF_ERROR(
        ForEachPage(client, &Client::ListExperiments, request_, [&](const auto& page) {
          all.insert(all.end(), page.experiments().begin(), page.experiments().end());
          return all.size() < limit_;
        }));
    all.resize(std::min(all.size(), limit_));

    Table table = {{"Id", "State", "Measured", "Error", "Order", "Changed", "Campaign", "Labels"}};
    for (const v1::Experiment& experiment : all) {
      const v1::Progress& progress = experiment.progress();
      table.push_back(
          {experiment.experiment_id(), NameOf(progress.state()),
           absl::StrCat(progress.measurement_count()),
           progress.has_estimated_error() ? FormatError(progress.estimated_error()) : "-",
           absl::StrCat(progress.model_order()), FormatTimestamp(experiment.update_time()),
           experiment.campaign(), FormatLabels(experiment)});
    }
    if (all.empty()) session.console.Note("No experiments.");
    session.PrintResult(all.empty() ? "" : FormatTable(table, "llrrrlll"),
                        WithMember("{}", "experiments", ToJsonArray(all)));
    return Outcome::kSuccess;
  }

 private:
  v1::ListExperimentsRequest request_;
  std::string campaign_;
  size_t limit_ = SIZE_MAX;
};

class WatchCommand : public Command {
 public:
  WatchCommand()
      : Command("watch", "Follow an experiment until it has finished",
                R"(With --json it prints the experiment on a line at each change.

Example:
  sweepless watch shaker-7 && sweepless export shaker-7 --output shaker.mat)") {
    id_.Declare(flags);
    flags.Switch("--follow", "Go on watching after the end", &follow_);
  }

  absl::StatusOr<Outcome> Run(Session& session) override {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::string id, id_.Take());
    SWEEPLESS_ASSIGN_OR_RETURN(const Client client, session.Connect());
    auto request = RequestFor<v1::WatchExperimentRequest>(id);
    request.set_follow(follow_);
    v1::Progress last;
    CatchInterrupts();
    SWEEPLESS_RETURN_IF_ERROR(client.WatchExperiment(request, [&](const v1::Experiment& now) {
      const bool has_ended =
          now.progress().state() != v1::STATE_MEASURING && now.progress().state() != last.state();
      last = now.progress();
      if (session.json) {
        session.PrintResult("", ToJson(now));
        return true;
      }
      ShowProgress(session.console, last, now.spec().tolerance());
      if (has_ended) Summary(now, FetchModel(client, id).value_or(std::nullopt)).Print(session);
      return true;
    }));
    return OutcomeOf(last);
  }

 private:
  IdArgument id_;
  bool follow_ = false;
};

class MeasurementsCommand : public Command {
 public:
  MeasurementsCommand()
      : Command("measurements", "List what was submitted, and by whom",
                R"(The table shows the first entry of each matrix; --csv and --json show all.

Example:
  sweepless measurements shaker-7 --csv > raw.csv)") {
    id_.Declare(flags);
    flags.Switch("--csv", "Print those that are not retracted as `convert` would", &csv_);
  }

  absl::StatusOr<Outcome> Run(Session& session) override {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::string id, id_.Take());
    SWEEPLESS_ASSIGN_OR_RETURN(const Client client, session.Connect());
    SWEEPLESS_ASSIGN_OR_RETURN(const v1::Experiment experiment, FetchExperiment(client, id));
    SWEEPLESS_ASSIGN_OR_RETURN(const auto all, FetchMeasurements(client, id));
    if (session.json) {
      session.PrintResult("", WithMember("{}", "measurements", ToJsonArray(all)));
    } else {
      session.console.Print(csv_ ? AsCsv(experiment.spec(), all) : AsTable(all));
    }
    return Outcome::kSuccess;
  }

 private:
  static std::string AsCsv(const v1::Spec& spec, const std::vector<v1::StoredMeasurement>& all) {
    Sweep sweep{spec.outputs(), spec.inputs()};
    for (const v1::StoredMeasurement& stored : all) {
      if (stored.retracted()) continue;
      const v1::Measurement& measured = stored.measurement();
      sweep.points.push_back({measured.frequency_hz()});
      if (measured.has_noise_std()) sweep.points.back().noise_std = measured.noise_std();
      for (int i = 0; i < measured.real_size(); ++i) {
        sweep.points.back().values.emplace_back(measured.real(i), measured.imag(i));
      }
    }
    std::ranges::stable_sort(sweep.points, {}, &SweepPoint::frequency_hz);
    return FormatSweepCsv(sweep);
  }

  static std::string AsTable(const std::vector<v1::StoredMeasurement>& all) {
    Table table = {{"Index", "Frequency", "Magnitude", "Phase", "Submitted", "By", "Note"}};
    for (const v1::StoredMeasurement& stored : all) {
      const std::complex value(stored.measurement().real(0), stored.measurement().imag(0));
      const std::string& sender = stored.submitted_by();
      const std::string& reason = stored.retraction_reason();
      std::string note = stored.outlier() ? "set aside" : "";
      if (stored.left_out()) note = "left out";
      if (stored.retracted()) note = reason.empty() ? "retracted" : "retracted: " + reason;
      table.push_back({absl::StrCat(stored.index()),
                       FormatQuantity(stored.measurement().frequency_hz(), "Hz", 8),
                       absl::StrFormat("%.4e", std::abs(value)),
                       absl::StrFormat("%.1f°", std::arg(value) * 180 / std::numbers::pi),
                       FormatTimestamp(stored.submit_time()),
                       stored.client_id() + (sender.empty() ? "" : " (" + sender + ")"), note});
    }
    return FormatTable(table, "rrrrlll");
  }

  IdArgument id_;
  bool csv_ = false;
};

}  // namespace

std::unique_ptr<Command> MakeStatusCommand() { return std::make_unique<StatusCommand>(); }
std::unique_ptr<Command> MakeListCommand() { return std::make_unique<ListCommand>(); }
std::unique_ptr<Command> MakeWatchCommand() { return std::make_unique<WatchCommand>(); }
std::unique_ptr<Command> MakeMeasurementsCommand() {
  return std::make_unique<MeasurementsCommand>();
}

}  // namespace sweepless
