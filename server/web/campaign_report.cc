#include "server/web/campaign_report.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <utility>
#include <vector>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>

#include "core/status_macros.h"
#include "proto/conversion/json.h"
#include "server/web/report_page.h"

namespace sweepless {
namespace {

// A point takes about 30 bytes. The first number is shared out among the curves, but a curve gets
// no fewer points than show a few resonances, and no more than a plot has pixels.
constexpr int kPointsInAll = 300'000, kFewestPointsEach = 100, kMostPointsEach = 2000;
// Further entries are left out from here on.
constexpr size_t kFullReportBytes = 40 << 20;
constexpr size_t kMostEntries = 64;
constexpr size_t kMaxReportBytes = 63 << 20;

absl::Status CallMethod(const ServiceCall& call, const std::string& method,
                        const google::protobuf::Message& request,
                        google::protobuf::Message& response) {
  const auto* service = v1::ExportModelRequest::descriptor()->file()->service(0);
  return call(*service->FindMethodByName(method), request, response);
}

template <typename Values>
std::string RoundedList(const Values& values, int digits) {
  return absl::StrJoin(values, ",", [digits](std::string* text, double value) {
    std::array<char, 32> buffer{};
    char* const end = std::to_chars(buffer.data(), buffer.data() + buffer.size(), value,
                                    std::chars_format::general, digits)
                          .ptr;
    std::isfinite(value) ? text->append(buffer.data(), end) : text->append("\"NaN\"");
  });
}

// As ToJson, with no more digits than a plot can show.
std::string CurveJson(const v1::UnitCurve& curve) {
  constexpr int kValueDigits = 5;
  const auto& hz = curve.frequencies_hz();
  double finest = 1e-4;
  for (int i = 1; i < hz.size(); ++i) finest = std::min(finest, (hz[i] - hz[i - 1]) / hz[i]);
  const int digits = std::min(17, 3 - static_cast<int>(std::floor(std::log10(finest))));
  return absl::StrFormat(
      R"({"experiment_id":%s,"frequencies_hz":[%s],"real":[%s],"imag":[%s],"delay_s":%.17g,"coarse":%s})",
      QuoteJson(curve.experiment_id()), RoundedList(hz, digits),
      RoundedList(curve.real(), kValueDigits), RoundedList(curve.imag(), kValueDigits),
      curve.delay_s(), curve.coarse() ? "true" : "false");
}

// Outputs and inputs, the most telling first: the first column, the diagonal, and then the rest.
std::vector<std::pair<int, int>> EntriesByInterest(const v1::Spec& extent) {
  std::vector<std::pair<int, int>> entries;
  for (int i = 0; i < extent.outputs(); ++i) {
    for (int j = 0; j < extent.inputs(); ++j) entries.emplace_back(i, j);
  }
  std::ranges::stable_sort(entries, {}, [](const auto& entry) {
    return std::pair(entry.second != 0, entry.first != entry.second);
  });
  return entries;
}

// The JSON of one entry's curves. Sets `coarse` if one of them is.
absl::StatusOr<std::string> ReadEntry(const ServiceCall& call, v1::EvaluateCampaignRequest request,
                                      bool& coarse) {
  std::vector<std::string> curves;
  do {
    v1::EvaluateCampaignResponse page;
    SWEEPLESS_RETURN_IF_ERROR(CallMethod(call, "EvaluateCampaign", request, page));
    for (const v1::UnitCurve& curve : page.curves()) {
      curves.push_back(CurveJson(curve));
      coarse = coarse || curve.coarse();
    }
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return absl::StrFormat(R"({"output":%d,"input":%d,"curves":[%s]})", request.output_index(),
                         request.input_index(), absl::StrJoin(curves, ",\n"));
}

// The JSON of as many entries as fit in `room` bytes, and at least one.
absl::StatusOr<std::string> ReadEntries(const ServiceCall& call, const v1::CampaignTable& table,
                                        int64_t room, v1::ExportCampaignResponse& file) {
  const std::vector<std::pair<int, int>> entries = EntriesByInterest(table.extent());
  const int wanted = static_cast<int>(std::min(entries.size(), kMostEntries));
  v1::EvaluateCampaignRequest request;
  request.set_campaign(table.campaign());
  for (const auto& unit : table.units()) request.add_experiment_ids(unit.experiment_id());
  request.set_max_points(
      std::clamp(kPointsInAll / wanted / table.units_size(), kFewestPointsEach, kMostPointsEach));

  std::string json;
  bool coarse = false;
  int held = 0;
  for (; held < wanted && (held == 0 || std::ssize(json) / held * (held + 1) <= room); ++held) {
    request.set_output_index(entries[held].first);
    request.set_input_index(entries[held].second);
    SWEEPLESS_ASSIGN_OR_RETURN(const std::string entry, ReadEntry(call, request, coarse));
    absl::StrAppend(&json, held > 0 ? ",\n" : "", entry);
  }
  if (held < std::ssize(entries)) {
    file.add_warnings(absl::StrCat("The report has room for the curves of ", held, " of ",
                                   entries.size(), " entries. The dashboard shows them all."));
  }
  if (coarse) {
    file.add_warnings(absl::StrCat(
        "The report has room for ", request.max_points(),
        " points in each curve, which leaves some coarse. A report of fewer units has more."));
  }
  return json;
}

}  // namespace

absl::StatusOr<v1::ExportCampaignResponse> ExportCampaignReport(
    const v1::GetCampaignRequest& selection, const ServiceCall& call) {
  v1::GetCampaignResponse read;
  SWEEPLESS_RETURN_IF_ERROR(CallMethod(call, "GetCampaign", selection, read));
  const v1::CampaignTable& table = read.table();
  const std::string table_json = ToJson(table);
  v1::ExportCampaignResponse file;
  SWEEPLESS_ASSIGN_OR_RETURN(
      const std::string entries,
      ReadEntries(call, table, int64_t{kFullReportBytes} - std::ssize(table_json), file));

  std::vector<std::string> warnings;
  for (const std::string& warning : file.warnings()) warnings.push_back(QuoteJson(warning));
  file.mutable_warnings()->MergeFrom(table.notes());
  file.set_content(ReportPage(
      "report/campaign_report.js",
      absl::StrFormat(R"({"selection":%s,"table":%s,"warnings":[%s],"entries":[%s]})",
                      ToJson(selection), table_json, absl::StrJoin(warnings, ","), entries)));
  if (file.content().size() > kMaxReportBytes) {
    return absl::FailedPreconditionError(absl::StrCat(
        "the report would have ", file.content().size() >> 20,
        " MiB, and a reply holds at most 64; choose some of the units by label, state or id"));
  }
  file.set_file_name(table.campaign() + ".html");
  file.set_media_type("text/html; charset=utf-8");
  return file;
}

}  // namespace sweepless
