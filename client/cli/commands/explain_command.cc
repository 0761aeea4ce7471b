// `explain`: why each frequency was measured, and what convergence still needs.

#include <algorithm>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>

#include "client/cli/commands/command.h"
#include "client/cli/session/queries.h"
#include "client/cli/text/enum_names.h"
#include "client/cli/text/json.h"
#include "client/cli/text/quantities.h"
#include "client/cli/text/summary.h"

namespace sweepless {
namespace {

// A round with more measurements than this is a sweep, and gets one row.
constexpr size_t kMostListedPicks = 8;

struct Round {
  v1::HistoryPoint outcome;
  absl::Span<const v1::StoredMeasurement> measurements;
};

std::vector<Round> SplitIntoRounds(const v1::GetExperimentResponse& details,
                                   absl::Span<const v1::StoredMeasurement> stored) {
  std::vector<Round> rounds;
  size_t first = 0;
  for (const v1::HistoryPoint& point : details.history()) {
    // Release 1.0 kept only the count without retracted measurements.
    const size_t count = std::max<int64_t>(point.stored_count(), point.measurement_count());
    const size_t end = std::clamp(count, first, stored.size());
    rounds.push_back({point, stored.subspan(first, end - first)});
    first = end;
  }
  return rounds;
}

std::string DescribeReason(v1::PickReason reason) {
  if (reason == v1::PICK_REASON_UNSPECIFIED) return "not asked for";
  return absl::StrReplaceAll(NameOf(reason), {{"-", " "}});
}

// The frequency and the reason of each of a round's measurements; at least one row.
Table PicksOf(const Round& round, bool has_reasons) {
  if (round.measurements.empty()) return {{"", "fitted again"}};
  if (round.measurements.size() > kMostListedPicks) {
    return {{CountOf(round.measurements.size(), "point"), "sent at once"}};
  }
  Table picks;
  for (const v1::StoredMeasurement& stored : round.measurements) {
    std::string reason = has_reasons ? DescribeReason(stored.reason()) : "not recorded";
    if (stored.retracted()) reason += ", retracted";
    if (stored.outlier()) reason += ", set aside";
    if (stored.left_out()) reason += ", left out";
    picks.push_back({FormatQuantity(stored.measurement().frequency_hz(), "Hz", 7), reason});
  }
  return picks;
}

std::string DescribeRounds(const std::vector<Round>& rounds) {
  Table table = {{"Frequency", "Why", "Measured", "Error", "Order", "Risk", "Not met"}};
  for (const Round& round : rounds) {
    const v1::HistoryPoint& point = round.outcome;
    std::ranges::move(PicksOf(round, point.stored_count() > 0), std::back_inserter(table));
    const auto& unmet = point.unmet_criteria();
    table.back().insert(
        table.back().end(),
        {absl::StrCat(point.measurement_count()),
         point.has_estimated_error() ? FormatError(point.estimated_error()) : "-",
         absl::StrCat(point.model_order()),
         point.has_hidden_mode_risk() ? FormatChance(point.hidden_mode_risk()) : "-",
         unmet.size() > 1 ? absl::StrCat(unmet[0], " +", unmet.size() - 1)
                          : absl::StrJoin(unmet, "")});
  }
  for (std::vector<std::string>& row : table) row.resize(table[0].size());
  return rounds.empty() ? "" : "\nRounds\n" + FormatTable(table, "rlrrrrl", "  ");
}

std::string DescribeLeases(const v1::Experiment& experiment) {
  Table table;
  for (const v1::Lease& lease : experiment.leases()) {
    for (int k = 0; k < lease.reasons_size() && k < lease.frequencies_hz_size(); ++k) {
      table.push_back({FormatQuantity(lease.frequencies_hz(k), "Hz", 7),
                       DescribeReason(lease.reasons(k)), lease.client_id()});
    }
  }
  return table.empty() ? "" : "\nBeing measured\n" + FormatTable(table, "rll", "  ");
}

std::string DescribeCriteria(const v1::Progress& progress) {
  std::string text;
  for (const bool met : {true, false}) {
    Table table;
    for (const v1::Criterion& criterion : progress.criteria()) {
      if (criterion.met() == met) table.push_back({criterion.name(), criterion.message()});
    }
    if (table.empty()) continue;
    absl::StrAppend(&text, met ? "\nMet\n" : "\nStill needed for convergence\n",
                    FormatTable(table, "ll", "  "));
  }
  return text;
}

std::string RoundsToJson(const std::vector<Round>& rounds) {
  std::vector<std::string> members;
  for (const Round& round : rounds) {
    std::vector<std::string> picks;
    for (const v1::StoredMeasurement& stored : round.measurements) {
      picks.push_back(
          WithMember(WithMember("{}", "frequency_hz", ToJson(stored.measurement().frequency_hz())),
                     "reason", ToJson(v1::PickReason_Name(stored.reason()))));
    }
    members.push_back(WithMember(ToJson(round.outcome), "picks",
                                 absl::StrCat("[", absl::StrJoin(picks, ","), "]")));
  }
  return absl::StrCat("[", absl::StrJoin(members, ","), "]");
}

class ExplainCommand : public Command {
 public:
  ExplainCommand()
      : Command("explain", "Show why each frequency was measured, and what is still needed",
                R"(Example:
  sweepless explain shaker-7)") {
    id_.Declare(flags);
  }

  absl::StatusOr<Outcome> Run(Session& session) override {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::string id, id_.Take());
    SWEEPLESS_ASSIGN_OR_RETURN(const Client client, session.Connect());
    SWEEPLESS_ASSIGN_OR_RETURN(const v1::GetExperimentResponse details,
                               client.GetExperiment(RequestFor<v1::GetExperimentRequest>(id)));
    SWEEPLESS_ASSIGN_OR_RETURN(const auto stored, FetchMeasurements(client, id));
    const std::vector<Round> rounds = SplitIntoRounds(details, stored);
    const v1::Progress& progress = details.experiment().progress();
    std::string json = WithMember("{}", "experiment_id", ToJson(id));
    json = WithMember(json, "progress", ToJson(progress));
    session.PrintResult(
        absl::StrCat(Printable(id), ": ", DescribeProgress(progress), DescribeRounds(rounds),
                     DescribeLeases(details.experiment()), DescribeCriteria(progress)),
        WithMember(json, "rounds", RoundsToJson(rounds)));
    return Outcome::kSuccess;
  }

 private:
  IdArgument id_;
};

}  // namespace

std::unique_ptr<Command> MakeExplainCommand() { return std::make_unique<ExplainCommand>(); }

}  // namespace sweepless
