#include "server/web/report.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>

#include "core/status_macros.h"
#include "proto/conversion/grid.h"
#include "proto/conversion/json.h"
#include "server/web/report_page.h"

namespace sweepless {
namespace {

// With the model, these keep a report below the 64 MiB of a reply.
constexpr int64_t kMeasurementBytes = 40 << 20;
constexpr int kCurveValues = 400'000;
constexpr int kResidualValues = 100'000;
constexpr int kResidualPoints = 1500;

constexpr int kCurveValuesPerCall = 100'000;
constexpr int kReadAttempts = 3;

template <typename Response, typename Request>
absl::StatusOr<Response> Ask(const ServiceCall& call, const std::string& method,
                             const std::string& experiment_id, Request request) {
  const auto* service = Request::descriptor()->file()->FindServiceByName("PlannerService");
  request.set_experiment_id(experiment_id);
  Response response;
  SWEEPLESS_RETURN_IF_ERROR(call(*service->FindMethodByName(method), request, response));
  return response;
}

// Eight digits are more than a plot can show, in half the space.
std::string PlotValues(const google::protobuf::RepeatedField<double>& values) {
  return absl::StrJoin(values, ",", [](std::string* text, double value) {
    absl::StrAppend(text, std::isfinite(value) ? absl::StrFormat("%.8g", value) : "\"NaN\"");
  });
}

// The model's ResponsePoint messages, as JSON.
absl::StatusOr<std::vector<std::string>> ReadCurve(const ServiceCall& call, const std::string& id,
                                                   const v1::Model& model,
                                                   const std::vector<double>& grid) {
  const int entries = std::max(1, model.d().values_size());
  std::vector<std::string> points;
  for (size_t next = 0; next < grid.size();) {
    v1::EvaluateModelRequest request;
    while (next < grid.size() && request.frequencies_hz_size() * entries < kCurveValuesPerCall) {
      request.add_frequencies_hz(grid[next++]);
    }
    SWEEPLESS_ASSIGN_OR_RETURN(const auto response,
                               Ask<v1::EvaluateModelResponse>(call, "EvaluateModel", id, request));
    for (const v1::ResponsePoint& point : response.points()) {
      points.push_back(
          absl::StrFormat(R"({"frequency_hz":%.17g,"real":[%s],"imag":[%s],"uncertainty":[%s]})",
                          point.frequency_hz(), PlotValues(point.real()), PlotValues(point.imag()),
                          PlotValues(point.uncertainty())));
    }
  }
  return points;
}

// StoredMeasurement messages as JSON: all, or if they are too large, one in every `stride`.
struct MeasurementLog {
  std::vector<std::string> kept;
  std::vector<double> frequencies_hz;  // Of all that are not retracted.
  int64_t stride = 1;
  int64_t bytes = 0;

  void DropEverySecond() {
    std::vector<std::string> halved;
    bytes = 0;
    for (size_t i = 0; i < kept.size(); i += 2) {
      bytes += std::ssize(halved.emplace_back(std::move(kept[i])));
    }
    kept = std::move(halved);
    stride *= 2;
  }
};

absl::StatusOr<MeasurementLog> ReadMeasurements(const ServiceCall& call, const std::string& id) {
  MeasurementLog log;
  v1::ListMeasurementsRequest request;
  do {
    SWEEPLESS_ASSIGN_OR_RETURN(
        const auto page, Ask<v1::ListMeasurementsResponse>(call, "ListMeasurements", id, request));
    for (const v1::StoredMeasurement& stored : page.measurements()) {
      if (!stored.retracted()) log.frequencies_hz.push_back(stored.measurement().frequency_hz());
      if (stored.index() % log.stride != 0) continue;
      log.bytes += std::ssize(log.kept.emplace_back(ToJson(stored)));
      if (log.bytes > kMeasurementBytes) log.DropEverySecond();
    }
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return log;
}

// Where the residuals are shown: at every measurement, or if they are many, at evenly spread ones.
std::vector<double> ResidualFrequencies(const MeasurementLog& log, const v1::Model& model) {
  const size_t most =
      std::min(kResidualPoints, kResidualValues / std::max(1, model.d().values_size()));
  const size_t stride = log.stride * (1 + log.frequencies_hz.size() / log.stride / (most + 1));
  std::vector<double> shown_hz;
  for (size_t i = 0; i < log.frequencies_hz.size(); i += stride)
    shown_hz.push_back(log.frequencies_hz[i]);
  return shown_hz;
}

struct ReportContent {
  v1::GetExperimentResponse details;
  v1::GetModelResponse fit;  // Empty while there is no model.
  std::vector<std::string> curve, at_measurements;
  MeasurementLog log;
  bool changed_meanwhile = false;
};

absl::StatusOr<ReportContent> ReadContent(const ServiceCall& call, const std::string& id) {
  const auto read_details = [&] {
    return Ask<v1::GetExperimentResponse>(call, "GetExperiment", id, v1::GetExperimentRequest());
  };
  ReportContent content;
  SWEEPLESS_ASSIGN_OR_RETURN(content.details, read_details());
  SWEEPLESS_ASSIGN_OR_RETURN(content.log, ReadMeasurements(call, id));
  v1::GetModelRequest request;
  request.set_include_passivity_curve(true);
  if (auto fit = Ask<v1::GetModelResponse>(call, "GetModel", id, request); fit.ok()) {
    content.fit = *std::move(fit);
    const v1::Model& model = content.fit.model();
    const int most_points =
        std::min(kMostPlotPoints, kCurveValues / std::max(1, model.d().values_size()));
    SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<double> grid, PlotGrid(model, most_points));
    SWEEPLESS_ASSIGN_OR_RETURN(content.curve, ReadCurve(call, id, model, grid));
    SWEEPLESS_ASSIGN_OR_RETURN(content.at_measurements,
                               ReadCurve(call, id, model, ResidualFrequencies(content.log, model)));
  } else if (!absl::IsFailedPrecondition(fit.status())) {
    return fit.status();
  }

  SWEEPLESS_ASSIGN_OR_RETURN(const v1::GetExperimentResponse after, read_details());
  content.changed_meanwhile = after.experiment().progress().SerializeAsString() !=
                              content.details.experiment().progress().SerializeAsString();
  return content;
}

}  // namespace

absl::StatusOr<v1::ExportModelResponse> ExportReport(const std::string& experiment_id,
                                                     const ServiceCall& call) {
  ReportContent content;
  for (int attempt = 0; attempt < kReadAttempts; ++attempt) {
    SWEEPLESS_ASSIGN_OR_RETURN(content, ReadContent(call, experiment_id));
    if (!content.changed_meanwhile) break;
  }

  v1::ExportModelResponse file;
  if (content.changed_meanwhile) {
    file.add_warnings(
        "Measurements arrived while the report was made, so its parts may be a few rounds apart.");
  }
  if (content.log.stride > 1) {
    file.add_warnings(absl::StrCat("The data is too large for a report, which holds one in every ",
                                   content.log.stride, " measurements. The model used them all."));
  }
  std::vector<std::string> warnings;
  for (const std::string& warning : file.warnings()) warnings.push_back(QuoteJson(warning));
  file.set_content(ReportPage(
      "report/report.js",
      absl::StrFormat(
          R"({"details":%s,"fit":%s,"warnings":[%s],"curve":[%s],"at_measurements":[%s],"measurements":[%s]})",
          ToJson(content.details), ToJson(content.fit), absl::StrJoin(warnings, ","),
          absl::StrJoin(content.curve, ",\n"), absl::StrJoin(content.at_measurements, ",\n"),
          absl::StrJoin(content.log.kept, ",\n"))));
  file.set_file_name(absl::StrCat(experiment_id, ".html"));
  file.set_media_type("text/html; charset=utf-8");
  return file;
}

}  // namespace sweepless
