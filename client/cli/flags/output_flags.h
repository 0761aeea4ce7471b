#pragma once

#include <optional>
#include <string>
#include <vector>

#include "client/cli/flags/flags.h"
#include "client/cli/text/console.h"
#include "client/cli/text/quantities.h"
#include "client/cpp/client.h"

namespace sweepless {

// --output and --resonances, and the grid of the formats that hold a response.
class OutputFlags {
 public:
  void Declare(Flags& flags);

  // These two refuse, before anything is measured, what could not be written afterwards. `input`
  // is a file that must not be overwritten.
  absl::Status CheckPaths(const std::string& input = "") const;
  absl::Status CheckSuits(const v1::Spec& spec) const;

  // Exports in `format` on the grid of the flags, and shows the server's warnings.
  absl::StatusOr<std::string> Export(const Client& client, const v1::Experiment& experiment,
                                     v1::ExportFormat format, Console& console) const;

  // Writes every file, and carries on after one that fails.
  absl::Status Write(const Client& client, const v1::Experiment& experiment,
                     Console& console) const;

  const std::string& resonances_path() const { return resonances_path_; }

  std::vector<std::string> paths;
  // Set: the format of every file, whatever its extension.
  std::optional<v1::ExportFormat> format;
  bool passive = false;  // Export a passive model, whatever the experiment's is.

 private:
  absl::StatusOr<v1::ExportFormat> FormatOf(const std::string& path) const;
  absl::StatusOr<std::vector<double>> Grid(const v1::Spec& spec) const;

  std::string resonances_path_;  // Also in `paths`.
  std::vector<double> frequencies_hz_;
  std::optional<Band> range_;
  std::optional<bool> logarithmic_;
  int points_ = 0;
  int touchstone_version_ = 0;
};

}  // namespace sweepless
