#include "client/formats/known_formats.h"

#include <algorithm>
#include <array>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>

namespace sweepless::formats {
namespace {

struct KnownFormat {
  std::string_view mark;
  const char* name;
  const char* remedy;
};

constexpr char kSaveTable[] = "save the table as CSV or .xlsx";
constexpr char kExportText[] = "export it as text";
constexpr char kExportTouchstone[] = "export it as Touchstone";
constexpr char kUnpack[] = "unpack it";
constexpr KnownFormat kSpiceRaw = {"", "a SPICE raw file",
                                   "write the vectors with wrdata, or export them as text"};
constexpr KnownFormat kMdif = {"", "an MDIF file", "export it as Touchstone or CITIfile"};

constexpr auto kSignatures = std::to_array<KnownFormat>({
    {"PK\3\4", "a ZIP archive or an OpenDocument file", kSaveTable},
    {"\xD0\xCF\x11\xE0", "an Excel 97 (.xls) or encrypted workbook", kSaveTable},
    {"\x1F\x8B", "a gzip archive", kUnpack},
    {"7z\xBC\xAF", "a 7-Zip archive", kUnpack},
    {"BIO-LOGIC MODULAR FILE", "a BioLogic .mpr file", "export it from EC-Lab as text (.mpt)"},
    {"MATLAB 5.0 MAT-file", "a MAT file", "save a sweep as CSV; a model in it is for --plant"},
    {"MATLAB 7.3 MAT-file", "a MAT file", "save a sweep as CSV; a model in it is for --plant"},
    {"\x89HDF", "an HDF5 file", kSaveTable},
    {"TDSm", "a LabVIEW TDMS file", kSaveTable},
    {"\x93NUMPY", "a NumPy array", "save it with numpy.savetxt"},
    {"SQLite format 3", "an SQLite database", kSaveTable},
    {"%PDF-", "a PDF document", kSaveTable},
    {"\x89PNG", "a PNG picture", "save the trace's data, not the screen"},
    {"\xFF\xD8\xFF", "a JPEG picture", "save the trace's data, not the screen"},
});

constexpr auto kExtensions = std::to_array<KnownFormat>({
    {".ism", "a Zahner .ism file", kExportText},
    {".nox", "a Metrohm NOVA file", kExportText},
    {".pssession", "a PalmSens session", "export it from PSTrace as CSV or .xlsx"},
    {".mdat", "a ZView or Room EQ Wizard project", kExportText},
    {".ods", "an OpenDocument spreadsheet", kSaveTable},
    {".xlsb", "a binary Excel workbook", kSaveTable},
    {".sta", "an analyser's saved state", kExportTouchstone},
    {".csa", "an analyser's saved state", kExportTouchstone},
    {".znx", "an analyser's saved state", kExportTouchstone},
    {".zvx", "an analyser's saved state", kExportTouchstone},
    {".bode3", "a Bode Analyzer Suite file", "export it as CSV or Touchstone"},
    {".sdf", "an HP Standard Data Format file", "export it as UFF or as text"},
    {".json", "a JSON file", kSaveTable},
    {".xml", "an XML file", kSaveTable},
    {".fods", "an OpenDocument spreadsheet", kSaveTable},
});

absl::Status RefuseFormat(const KnownFormat& format) {
  return absl::InvalidArgumentError(
      absl::StrCat("this is ", format.name, ", a format that is not read; ", format.remedy));
}

}  // namespace

absl::Status RefuseBySignature(std::string_view bytes) {
  for (const KnownFormat& format : kSignatures) {
    if (bytes.starts_with(format.mark)) return RefuseFormat(format);
  }
  return absl::OkStatus();
}

absl::Status RefuseSpiceRawFile(absl::Span<const Line> lines) {
  const auto has = [&](absl::string_view key) {
    return std::ranges::any_of(lines.subspan(0, 8),
                               [&](const Line& line) { return absl::StartsWith(line.text, key); });
  };
  return has("Plotname:") && has("No. Variables:") ? RefuseFormat(kSpiceRaw) : absl::OkStatus();
}

absl::Status RefuseByName(absl::string_view file_name, std::string_view bytes) {
  for (const KnownFormat& format : kExtensions) {
    if (absl::EndsWithIgnoreCase(file_name, {format.mark.data(), format.mark.size()})) {
      return RefuseFormat(format);
    }
  }
  // Without its zeros, UTF-16 reads as ASCII.
  std::string start(bytes.substr(0, 4096));
  std::erase(start, '\0');
  if (absl::StrContains(start, "\nPlotname:")) return RefuseFormat(kSpiceRaw);
  const bool blocks = absl::StrContains(start, "BEGIN ") && absl::StrContains(start, "\n%");
  if (absl::StrContains(start, "BEGIN ACDATA") ||
      (blocks && (absl::EndsWithIgnoreCase(file_name, ".mdf") ||
                  absl::EndsWithIgnoreCase(file_name, ".mdif")))) {
    return RefuseFormat(kMdif);
  }
  return absl::OkStatus();
}

}  // namespace sweepless::formats
