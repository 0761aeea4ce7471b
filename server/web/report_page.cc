#include "server/web/report_page.h"

#include <array>
#include <filesystem>
#include <set>
#include <vector>

#include <absl/strings/escaping.h>
#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>
#include <openssl/sha.h>

#include "server/web/assets.h"

namespace sweepless {
namespace {

absl::string_view ContentOf(const std::string& name) {
  const Asset* asset = FindAsset(name);
  return asset != nullptr ? asset->content : "";
}

// An inline module cannot import another, so each import statement is replaced by the module that
// it names. The modules then share one scope: their top-level names must differ.
void AppendModule(const std::filesystem::path& name, std::set<std::filesystem::path>& appended,
                  std::string& script) {
  if (!appended.insert(name).second) return;
  bool in_import = false;
  for (const absl::string_view line : absl::StrSplit(ContentOf(name), '\n')) {
    in_import = in_import || absl::StartsWith(line, "import ");
    if (!in_import) {
      absl::StrAppend(&script, line, "\n");
    } else if (const std::vector<std::string> parts = absl::StrSplit(line, '"'); parts.size() > 1) {
      AppendModule((name.parent_path() / parts[1]).lexically_normal(), appended, script);
      in_import = false;
    }
  }
}

// The expression by which a content security policy admits this inline text.
std::string HashSource(absl::string_view text) {
  std::array<char, SHA256_DIGEST_LENGTH> digest{};
  SHA256(reinterpret_cast<const unsigned char*>(text.data()), text.size(),
         reinterpret_cast<unsigned char*>(digest.data()));
  return absl::StrCat("'sha256-", absl::Base64Escape({digest.data(), digest.size()}), "'");
}

}  // namespace

std::string ReportPage(const std::string& module, absl::string_view data_json) {
  std::string script;
  std::set<std::filesystem::path> appended;
  AppendModule(module, appended, script);
  const absl::string_view chart = ContentOf("chart.min.js");
  const std::string style = absl::StrCat(
      ContentOf("style/theme.css"), ContentOf("style/base.css"), ContentOf("style/experiment.css"),
      ContentOf("style/campaign.css"), ContentOf("style/report.css"), ContentOf("style/paper.css"));
  const std::string policy = absl::StrCat("default-src 'none'; script-src ", HashSource(chart), " ",
                                          HashSource(script), "; style-src ", HashSource(style),
                                          "; img-src data:; base-uri 'none'; form-action 'none'; "
                                          "require-trusted-types-for 'script'");
  const std::string icon =
      absl::StrCat("data:image/svg+xml;base64,", absl::Base64Escape(ContentOf("icon.svg")));
  // JSON has '<' only inside strings, where the escape means the same and cannot end the element.
  const std::string data = absl::StrReplaceAll(data_json, {{"<", "\\u003c"}});
  // One pass: a placeholder in the data stays text.
  return absl::StrReplaceAll(ContentOf("report/report.html"), {{"{{policy}}", policy},
                                                               {"{{icon}}", icon},
                                                               {"{{style}}", style},
                                                               {"{{data}}", data},
                                                               {"{{chart}}", chart},
                                                               {"{{script}}", script}});
}

}  // namespace sweepless
