#pragma once

#include <string>

#include <absl/strings/string_view.h>

namespace sweepless {

// One HTML file that holds `data_json`, the asset `module` that shows it, and Chart.js. Its content
// security policy admits only those scripts and styles, by their hashes, and no request at all.
std::string ReportPage(const std::string& module, absl::string_view data_json);

}  // namespace sweepless
