#include "client/cli/commands/campaign_export.h"

#include <algorithm>
#include <optional>
#include <set>

#include <absl/strings/str_format.h>

#include "client/cli/flags/experiment_flags.h"
#include "client/cli/session/files.h"
#include "client/cli/session/queries.h"
#include "client/cli/text/enum_names.h"
#include "client/cli/text/json.h"

namespace sweepless {
namespace {

constexpr char kCampaignGroup[] = "A whole campaign";

// "csv" is what one may well type for the table.
absl::StatusOr<v1::CampaignFormat> ParseCampaignFormat(const std::string& text) {
  if (text == "csv") return v1::CAMPAIGN_FORMAT_RESONANCES;
  absl::StatusOr<v1::CampaignFormat> format = ParseName<v1::CampaignFormat>(text);
  if (format.ok()) return format;
  return absl::InvalidArgumentError(
      absl::StrFormat("--format \"%s\" %s for a campaign", text, format.status().message()));
}

// Hands the file to `write` piece by piece. A warning in `shown` is not shown again.
absl::Status FetchCampaignFile(const Client& client, const v1::ExportCampaignRequest& request,
                               Console& console, std::set<std::string>& shown,
                               const TextSink& write) {
  return ForEachPage(client, &Client::ExportCampaign, request, [&](const auto& piece) {
    for (const std::string& warning : piece.warnings()) {
      if (shown.insert(warning).second) console.Warn(warning);
    }
    return write(piece.content());
  });
}

}  // namespace

void CampaignExport::Declare(Flags& flags) {
  flags.Group(kCampaignGroup);
  flags.Text("--campaign", "NAME",
             "Instead of an experiment. --output then takes .csv for the table of the units' "
             "resonances, and .html for a report",
             request_.mutable_campaign());
  flags.Text("--measurements", "FILE", "Save all measurements, with the units' labels, as CSV",
             &measurements_path_);
  DeclareLabels(flags, "Only units with this label; may be repeated", request_.mutable_labels());
  flags.Value("--state", "STATE", "Only measuring, converged, noise-limited or budget-spent units",
              ParseName<v1::State>, [this](v1::State state) { request_.set_state(state); });
  flags.Text("--contains", "TEXT", "Only units with this text in their id",
             request_.mutable_id_contains());
}

absl::Status CampaignExport::CheckFlags(Flags& flags) const {
  if (!wanted()) {
    const std::string given = flags.GivenIn(kCampaignGroup);
    return given.empty() ? absl::OkStatus()
                         : absl::InvalidArgumentError(given + " needs --campaign");
  }
  for (const Flag& flag : flags.all()) {
    if (flag.given && flag.group != kCampaignGroup && flag.name != "--output" &&
        flag.name != "--resonances" && flag.name != "--format") {
      return absl::InvalidArgumentError(flag.name + " is for one experiment, not for --campaign");
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<CampaignExport::File>> CampaignExport::Files(
    const OutputFlags& output, const std::string& format) const {
  std::optional<v1::CampaignFormat> named;
  if (!format.empty()) {
    SWEEPLESS_ASSIGN_OR_RETURN(named, ParseCampaignFormat(format));
  }
  std::vector<File> files;
  for (const std::string& path : output.paths) {
    const std::string extension = ExtensionOf(path);
    if (path == output.resonances_path() || (!named && extension == ".csv")) {
      files.emplace_back(path, v1::CAMPAIGN_FORMAT_RESONANCES);
    } else if (named || extension == ".html") {
      files.emplace_back(path, named.value_or(v1::CAMPAIGN_FORMAT_REPORT));
    } else {
      return absl::InvalidArgumentError(
          absl::StrFormat("--output \"%s\" must end in .csv or .html for a campaign", path));
    }
  }
  if (!measurements_path_.empty()) {
    files.emplace_back(measurements_path_, v1::CAMPAIGN_FORMAT_MEASUREMENTS);
  }
  for (const File& file : files) {
    if (std::ranges::count(files, file.first, &File::first) > 1) {
      return absl::InvalidArgumentError("two flags name the file " + file.first);
    }
    SWEEPLESS_RETURN_IF_ERROR(CheckWritable(file.first));
  }
  if (files.empty()) files.emplace_back("", named.value_or(v1::CAMPAIGN_FORMAT_RESONANCES));
  return files;
}

absl::Status CampaignExport::Run(Session& session, const OutputFlags& output,
                                 const std::string& format) const {
  SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<File> files, Files(output, format));
  SWEEPLESS_ASSIGN_OR_RETURN(const Client client, session.Connect());
  Console& console = session.console;
  std::set<std::string> shown;
  std::vector<std::string> written;
  for (const auto& [path, kind] : files) {
    v1::ExportCampaignRequest request = request_;
    request.set_format(kind);
    const auto fetch = [&](const TextSink& write) {
      return FetchCampaignFile(client, request, console, shown, write);
    };
    if (path.empty()) {
      return fetch([&](absl::string_view piece) {
        console.Print(piece);
        return console.status().ok();
      });
    }
    SWEEPLESS_RETURN_IF_ERROR(ReplaceFileInPieces(path, fetch));
    console.Note("Wrote " + written.emplace_back(path));
  }
  session.PrintResult("", WithMember("{}", "files", ToJsonArray(written)));
  return absl::OkStatus();
}

}  // namespace sweepless
