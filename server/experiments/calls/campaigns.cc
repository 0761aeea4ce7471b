#include "server/experiments/calls/campaigns.h"

#include <algorithm>
#include <utility>

#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>

#include "core/status_macros.h"
#include "server/campaign/csv.h"
#include "server/campaign/curve.h"
#include "server/campaign/table.h"
#include "server/experiments/calls/campaign_units.h"
#include "server/experiments/calls/submissions.h"
#include "server/experiments/rules/field_rules.h"
#include "server/experiments/rules/limits.h"

namespace sweepless {
namespace {

// With its 200,000 cells, a table then fits in a reply of 64 MiB, as a message and as CSV.
constexpr size_t kMaxUnitBytes = 24 << 20;
// Less than other pages, since printing numbers as JSON takes sixty times their size.
constexpr size_t kCurvePageBytes = 512 << 10;
// Each key is a column, in every line of a file.
constexpr size_t kMaxLabelKeys = 256;

absl::Status CheckLabelKeys(const std::string& name, size_t count) {
  if (count <= kMaxLabelKeys) return absl::OkStatus();
  return CampaignTooLarge(
      name, absl::StrCat("its labels have more than ", kMaxLabelKeys, " different keys"));
}

// FNV-1a in 63 bits. Unlike std::hash, it is the same on every replica.
int64_t Fingerprint(absl::string_view text) {
  uint64_t hash = 0xcbf29ce484222325;
  for (const unsigned char byte : text) hash = (hash ^ byte) * 0x100000001b3;
  return static_cast<int64_t>(hash >> 1);
}

absl::Status AddMagnitudes(Engine& engine, const CallContext& context, const std::string& name,
                           std::vector<campaign::Unit>& units) {
  const std::vector<double> frequencies_hz = campaign::MagnitudeFrequencies(units);
  if (frequencies_hz.empty()) return absl::OkStatus();
  jobs::Task task;
  task.mutable_magnitudes()->mutable_frequencies_hz()->Add(frequencies_hz.begin(),
                                                           frequencies_hz.end());
  std::vector<std::string> ids;
  ids.reserve(units.size());
  for (const campaign::Unit& unit : units) ids.push_back(unit.row.experiment_id());
  auto unit = units.begin();
  return RunOnUnits(engine, context, name, ids, task, [&](const jobs::Result& result) {
    (unit++)->magnitudes.assign(result.magnitudes().begin(), result.magnitudes().end());
    return true;
  });
}

absl::StatusOr<v1::CampaignTable> ReadTable(Engine& engine, const CallContext& context,
                                            const std::string& name,
                                            const std::vector<ListedUnit>& listed) {
  std::vector<campaign::Unit> units;
  size_t bytes = 0;
  for (const ListedUnit& each : listed) {
    SWEEPLESS_ASSIGN_OR_RETURN(const SnapshotPtr unit, LoadUnit(engine, context, name, each.id));
    if (unit == nullptr) continue;
    // As for any other reader, this takes up a fit that a crash has left undone.
    if (unit->experiment.progress().fitting()) engine.Look(context, each.id).IgnoreError();
    units.push_back(campaign::DescribeUnit(
        unit->experiment, unit->serial, unit->plan->has_model() ? &unit->plan->model() : nullptr));
    if ((bytes += units.back().Bytes()) > kMaxUnitBytes) {
      return CampaignTooLarge(name, absl::StrCat("its labels, findings and poles take more than ",
                                                 kMaxUnitBytes >> 20, " MiB"));
    }
  }
  if (units.empty()) {
    return absl::NotFoundError(absl::StrCat("the units of ", Quoted(name), " have been deleted"));
  }
  SWEEPLESS_RETURN_IF_ERROR(AddMagnitudes(engine, context, name, units));
  absl::StatusOr<v1::CampaignTable> table;
  const absl::Status status =
      engine.pool().Run(context, Weight::kLight, [&](const Cancelled& cancelled) {
        table = campaign::Tabulate(name, units, [&] {
          return cancelled() ? absl::CancelledError("the table was cancelled") : absl::OkStatus();
        });
        return table.status();
      });
  if (absl::IsFailedPrecondition(status)) return CampaignTooLarge(name, status.message());
  SWEEPLESS_RETURN_IF_ERROR(status);
  SWEEPLESS_RETURN_IF_ERROR(CheckLabelKeys(name, table->label_keys_size()));
  return table;
}

absl::Status CheckCurveRequest(const v1::EvaluateCampaignRequest& request) {
  SWEEPLESS_RETURN_IF_ERROR(
      CheckAtMost("experiment_ids", request.experiment_ids_size(), kMaxCampaignUnits));
  for (int i = 0; i < request.experiment_ids_size(); ++i) {
    SWEEPLESS_RETURN_IF_ERROR(
        CheckId(absl::StrCat("experiment_ids[", i, "]"), request.experiment_ids(i)));
  }
  SWEEPLESS_RETURN_IF_ERROR(CheckBetween("output_index", request.output_index(), 0, kMaxPorts - 1));
  SWEEPLESS_RETURN_IF_ERROR(CheckBetween("input_index", request.input_index(), 0, kMaxPorts - 1));
  const double low = request.min_frequency_hz(), high = request.max_frequency_hz();
  SWEEPLESS_RETURN_IF_ERROR(CheckBetween("min_frequency_hz", low, 0, kMaxFrequencyHz));
  if (high != 0 && !(high > low)) {
    return BadField("max_frequency_hz", high, "be 0, or above min_frequency_hz");
  }
  if (request.max_points() == 0) return absl::OkStatus();
  return CheckBetween("max_points", request.max_points(), campaign::kFewestCurvePoints,
                      campaign::kMostCurvePoints);
}

// Where the next piece of the measurements starts. The first piece fixes the units and the columns.
struct Bookmark {
  int64_t before_serial = 0, columns = 0, serial = 0, index = 0;

  std::string Token() const { return absl::StrJoin({before_serial, columns, serial, index}, "-"); }
};

absl::StatusOr<Bookmark> ParseBookmark(const std::string& token) {
  Bookmark mark;
  if (token.empty()) return mark;
  const std::vector<absl::string_view> parts = absl::StrSplit(token, '-');
  if (parts.size() == 4 && absl::SimpleAtoi(parts[0], &mark.before_serial) &&
      absl::SimpleAtoi(parts[1], &mark.columns) && absl::SimpleAtoi(parts[2], &mark.serial) &&
      absl::SimpleAtoi(parts[3], &mark.index) && mark.before_serial > 0) {
    return mark;
  }
  return BadPageToken(token);
}

// Appends the unit's lines from `mark.index` on. Returns false if the piece is full before the end.
absl::StatusOr<bool> AppendUnit(Engine& engine, const CallContext& context,
                                const campaign::MeasurementCsv& csv, const ListedUnit& unit,
                                Bookmark& mark, std::string& content) {
  SWEEPLESS_ASSIGN_OR_RETURN(const Summary summary,
                             engine.repository().LoadSummary(context, unit.id));
  if (summary.serial != unit.serial) return NoSuchExperiment(unit.id);
  const std::string start = csv.UnitFields(summary.experiment);
  v1::ListMeasurementsRequest request;
  request.set_experiment_id(unit.id);
  if (mark.index > 0) request.set_page_token(absl::StrCat(mark.index));
  do {
    SWEEPLESS_RETURN_IF_ERROR(context.Check());
    SWEEPLESS_ASSIGN_OR_RETURN(const v1::ListMeasurementsResponse page,
                               ListMeasurements(engine, context, request));
    for (const v1::StoredMeasurement& stored : page.measurements()) {
      mark.index = stored.index();
      if (content.size() >= kMaxPageBytes) return false;
      absl::StrAppend(&content, start, csv.MeasurementFields(summary.experiment.spec(), stored));
    }
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return true;
}

absl::Status ExportMeasurements(Engine& engine, const CallContext& context,
                                const v1::ExportCampaignRequest& request,
                                v1::ExportCampaignResponse& file) {
  SWEEPLESS_ASSIGN_OR_RETURN(Bookmark mark, ParseBookmark(request.page_token()));
  campaign::MeasurementCsv csv;
  const auto admit = [&](const v1::Experiment& experiment) {
    if (csv.label_count() <= kMaxLabelKeys) csv.Admit(experiment);
  };
  SWEEPLESS_ASSIGN_OR_RETURN(
      const std::vector<ListedUnit> units,
      ListUnits(engine, context, SelectionOf(request), mark.before_serial, admit));
  SWEEPLESS_RETURN_IF_ERROR(CheckLabelKeys(request.campaign(), csv.label_count()));
  absl::Status changed = absl::FailedPreconditionError(
      absl::StrCat("the units of campaign ", Quoted(request.campaign()),
                   " were relabelled or deleted during the export; export it again"));
  if (request.page_token().empty()) {
    file.set_content(csv.Header());
    mark = {.before_serial = units.back().serial + 1, .columns = Fingerprint(csv.Header())};
  } else if (mark.columns != Fingerprint(csv.Header()) ||
             std::ranges::count(units, mark.serial, &ListedUnit::serial) == 0) {
    return changed;
  }
  for (const ListedUnit& unit : units) {
    if (unit.serial < mark.serial) continue;
    if (std::exchange(mark.serial, unit.serial) != unit.serial) mark.index = 0;
    const absl::StatusOr<bool> whole =
        AppendUnit(engine, context, csv, unit, mark, *file.mutable_content());
    if (!whole.ok()) return absl::IsNotFound(whole.status()) ? changed : whole.status();
    if (!*whole) {
      file.set_next_page_token(mark.Token());
      break;
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<v1::GetCampaignResponse> GetCampaign(Engine& engine, const CallContext& context,
                                                    const v1::GetCampaignRequest& request) {
  SWEEPLESS_ASSIGN_OR_RETURN(const Turnstile::Turn turn,
                             EnterCampaign(engine, context, request.campaign()));
  SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<ListedUnit> units,
                             ListUnits(engine, context, request));
  std::string revisions;
  for (const ListedUnit& unit : units) {
    absl::StrAppend(&revisions, unit.serial, ".", unit.revision, ",");
  }
  v1::GetCampaignResponse response;
  response.set_version(absl::StrCat(absl::Hex(Fingerprint(revisions))));
  if (response.version() == request.known_version()) return response;
  SWEEPLESS_ASSIGN_OR_RETURN(*response.mutable_table(),
                             ReadTable(engine, context, request.campaign(), units));
  return response;
}

absl::StatusOr<v1::EvaluateCampaignResponse> EvaluateCampaign(
    Engine& engine, const CallContext& context, const v1::EvaluateCampaignRequest& request) {
  SWEEPLESS_ASSIGN_OR_RETURN(const Turnstile::Turn turn,
                             EnterCampaign(engine, context, request.campaign()));
  SWEEPLESS_RETURN_IF_ERROR(CheckCurveRequest(request));
  SWEEPLESS_ASSIGN_OR_RETURN(int64_t next, ParsePageToken(request.page_token()));
  if (next > request.experiment_ids_size()) return BadPageToken(request.page_token());
  const std::vector<std::string> ids(request.experiment_ids().begin() + next,
                                     request.experiment_ids().end());
  jobs::Task task;
  *task.mutable_curve() = request;
  task.mutable_curve()->clear_experiment_ids();

  v1::EvaluateCampaignResponse response;
  size_t bytes = 0;
  SWEEPLESS_RETURN_IF_ERROR(
      RunOnUnits(engine, context, request.campaign(), ids, task, [&](jobs::Result result) {
        v1::UnitCurve& curve = *response.add_curves() = std::move(*result.mutable_curve());
        curve.set_experiment_id(request.experiment_ids(next++));
        return (bytes += curve.ByteSizeLong()) < kCurvePageBytes;
      }));
  if (next < request.experiment_ids_size()) response.set_next_page_token(absl::StrCat(next));
  return response;
}

absl::StatusOr<v1::ExportCampaignResponse> ExportCampaign(
    Engine& engine, const CallContext& context, const v1::ExportCampaignRequest& request) {
  const std::string& name = request.campaign();
  SWEEPLESS_ASSIGN_OR_RETURN(const Turnstile::Turn turn, EnterCampaign(engine, context, name));
  v1::ExportCampaignResponse file;
  file.set_media_type("text/csv; charset=utf-8");
  if (request.format() == v1::CAMPAIGN_FORMAT_MEASUREMENTS) {
    file.set_file_name(name + "-measurements.csv");
    SWEEPLESS_RETURN_IF_ERROR(ExportMeasurements(engine, context, request, file));
    return file;
  }
  if (request.format() != v1::CAMPAIGN_FORMAT_RESONANCES) {
    return BadField("format", request.format(),
                    "name a kind of file, such as CAMPAIGN_FORMAT_RESONANCES");
  }
  if (!request.page_token().empty()) return BadPageToken(request.page_token());
  SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<ListedUnit> units,
                             ListUnits(engine, context, SelectionOf(request)));
  SWEEPLESS_ASSIGN_OR_RETURN(const v1::CampaignTable table,
                             ReadTable(engine, context, name, units));
  file.set_file_name(name + "-resonances.csv");
  file.set_content(campaign::TableCsv(table));
  *file.mutable_warnings() = table.notes();
  return file;
}

}  // namespace sweepless
