#include "client/cli/flags/output_flags.h"

#include <algorithm>
#include <utility>

#include <absl/strings/numbers.h>
#include <absl/strings/str_format.h>
#include <absl/strings/strip.h>

#include "client/cli/session/files.h"
#include "client/cli/session/queries.h"

namespace sweepless {
namespace {

constexpr int kDefaultGridPoints = 1001, kMostGridPoints = 100000;

constexpr std::pair<const char*, v1::ExportFormat> kExtensions[] = {
    {".json", v1::EXPORT_FORMAT_JSON},     {".mat", v1::EXPORT_FORMAT_MAT},
    {".ts", v1::EXPORT_FORMAT_TOUCHSTONE}, {".csv", v1::EXPORT_FORMAT_CSV},
    {".cir", v1::EXPORT_FORMAT_SPICE},     {".sp", v1::EXPORT_FORMAT_SPICE},
    {".spice", v1::EXPORT_FORMAT_SPICE},   {".lib", v1::EXPORT_FORMAT_SPICE},
    {".sub", v1::EXPORT_FORMAT_SPICE},     {".html", v1::EXPORT_FORMAT_REPORT}};

// The N of .sNp, or 0.
int PortsInExtension(const std::string& path) {
  const std::string extension = ExtensionOf(path);
  absl::string_view digits = extension;
  int ports = 0;
  const bool matches = absl::ConsumePrefix(&digits, ".s") && absl::ConsumeSuffix(&digits, "p") &&
                       absl::SimpleAtoi(digits, &ports);
  return matches ? ports : 0;
}

absl::StatusOr<std::string> ParseFileName(absl::string_view text) {
  if (text.empty()) return absl::InvalidArgumentError("must name a file");
  return std::string{text};
}

absl::StatusOr<bool> ParseSpacing(absl::string_view text) {
  if (text == "log" || text == "linear") return text == "log";
  return absl::InvalidArgumentError("must be log or linear");
}

absl::StatusOr<int> ParseTouchstoneVersion(absl::string_view text) {
  if (text == "1" || text == "2") return text == "1" ? 1 : 2;
  return absl::InvalidArgumentError("must be 1 or 2");
}

}  // namespace

void OutputFlags::Declare(Flags& flags) {
  flags.Group("Output");
  flags.Texts("--output", "FILE",
              "Save the model as .json, .mat, .sNp or .ts (Touchstone), .csv, .cir (SPICE) or "
              ".html (a report); may be repeated",
              &paths);
  flags.Value("--resonances", "FILE", "Save the poles, their deviations and their shapes as CSV",
              ParseFileName,
              [this](const std::string& path) { resonances_path_ = paths.emplace_back(path); });
  flags.Value("--points", "N",
              "For Touchstone and CSV: an even grid (default: one fitted to the poles)", ParseCount,
              &points_);
  flags.Value("--range", "LOW:HIGH", "The ends of that grid (default: the band)", ParseBand,
              &range_);
  flags.Value("--spacing", "KIND", "log or linear (default: log from a decade up)", ParseSpacing,
              &logarithmic_);
  flags.Value("--frequencies", "LIST|FILE", "Instead: exactly these frequencies", ParseFrequencies,
              &frequencies_hz_);
  flags.Value("--touchstone-version", "N", "1 or 2 (default: 2 for .ts, else 1 where it will do)",
              ParseTouchstoneVersion, &touchstone_version_);
}

absl::StatusOr<v1::ExportFormat> OutputFlags::FormatOf(const std::string& path) const {
  if (path == resonances_path_) return v1::EXPORT_FORMAT_RESONANCES;
  if (format) return *format;
  if (PortsInExtension(path) > 0) return v1::EXPORT_FORMAT_TOUCHSTONE;
  for (const auto& [extension, named] : kExtensions) {
    if (ExtensionOf(path) == extension) return named;
  }
  return absl::InvalidArgumentError(absl::StrFormat(
      "--output \"%s\" must end in .json, .mat, .sNp, .ts, .csv, .cir or .html", path));
}

absl::StatusOr<std::vector<double>> OutputFlags::Grid(const v1::Spec& spec) const {
  if (std::max<size_t>(points_, frequencies_hz_.size()) > kMostGridPoints) {
    return absl::InvalidArgumentError(
        absl::StrFormat("--points and --frequencies may give at most %d", kMostGridPoints));
  }
  if (points_ == 0 && !range_ && !logarithmic_) return frequencies_hz_;
  if (!frequencies_hz_.empty()) {
    return absl::InvalidArgumentError(
        "--frequencies leaves no room for --points, --range or --spacing");
  }
  const Band band = range_.value_or(Band{spec.min_frequency_hz(), spec.max_frequency_hz()});
  if (logarithmic_.value_or(false) && band.min_hz == 0) {
    return absl::InvalidArgumentError("--spacing log needs a --range that starts above 0 Hz");
  }
  return EvenGrid(band, points_ > 0 ? points_ : kDefaultGridPoints,
                  logarithmic_.value_or(IsWide(band)));
}

absl::Status OutputFlags::CheckPaths(const std::string& input) const {
  if (std::ranges::count(paths, resonances_path_) > 1) {
    return absl::InvalidArgumentError("--output and --resonances both name " + resonances_path_);
  }
  for (const std::string& path : paths) {
    SWEEPLESS_RETURN_IF_ERROR(FormatOf(path).status());
    SWEEPLESS_RETURN_IF_ERROR(CheckWritable(path, input));
  }
  return absl::OkStatus();
}

absl::Status OutputFlags::CheckSuits(const v1::Spec& spec) const {
  for (const std::string& path : paths) {
    SWEEPLESS_ASSIGN_OR_RETURN(const v1::ExportFormat kind, FormatOf(path));
    const int ports = PortsInExtension(path);
    if (kind == v1::EXPORT_FORMAT_TOUCHSTONE &&
        (spec.outputs() != spec.inputs() || (ports > 0 && ports != spec.outputs()))) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "%s cannot hold a %dx%d response; use %s", path, spec.outputs(), spec.inputs(),
          spec.outputs() == spec.inputs() ? absl::StrFormat(".s%dp", spec.outputs()) : ".csv"));
    }
  }
  return Grid(spec).status();
}

absl::StatusOr<std::string> OutputFlags::Export(const Client& client,
                                                const v1::Experiment& experiment,
                                                v1::ExportFormat format, Console& console) const {
  auto request = RequestFor<v1::ExportModelRequest>(experiment.experiment_id());
  request.set_format(format);
  request.set_passive(passive);
  if (format == v1::EXPORT_FORMAT_TOUCHSTONE) request.set_touchstone_version(touchstone_version_);
  if (format == v1::EXPORT_FORMAT_TOUCHSTONE || format == v1::EXPORT_FORMAT_CSV) {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<double> grid_hz, Grid(experiment.spec()));
    request.mutable_frequencies_hz()->Assign(grid_hz.begin(), grid_hz.end());
  }
  SWEEPLESS_ASSIGN_OR_RETURN(v1::ExportModelResponse file, client.ExportModel(request));
  for (const std::string& warning : file.warnings()) console.Warn(warning);
  return std::move(*file.mutable_content());
}

absl::Status OutputFlags::Write(const Client& client, const v1::Experiment& experiment,
                                Console& console) const {
  absl::Status first_failure;
  for (const std::string& path : paths) {
    SWEEPLESS_ASSIGN_OR_RETURN(const v1::ExportFormat kind, FormatOf(path));
    OutputFlags for_file = *this;
    if (touchstone_version_ == 0 && ExtensionOf(path) == ".ts") for_file.touchstone_version_ = 2;
    const absl::StatusOr<std::string> content = for_file.Export(client, experiment, kind, console);
    const absl::Status status = content.ok() ? ReplaceFile(path, *content) : content.status();
    if (status.ok()) {
      console.Note("Wrote " + path);
    } else if (first_failure.ok()) {
      first_failure = {status.code(),
                       absl::StrFormat("%s was not written: %s", path, status.message())};
    } else {
      console.Warn(absl::StrFormat("%s was not written: %s", path, status.message()));
    }
  }
  return first_failure;
}

}  // namespace sweepless
