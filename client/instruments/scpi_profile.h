#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include <absl/status/statusor.h>

#include "client/instruments/profile_step.h"
#include "client/instruments/reply_layout.h"
#include "sweepless/v1/spec.pb.h"

namespace sweepless {

// A lock-in amplifier's output filter, which must be slower than the signal and be waited for.
struct TimeConstant {
  std::string setting;            // Holds an index into `choices_s`.
  std::vector<double> choices_s;  // Ascending.
  double periods = 1;             // The least that it spans.
  double wait = 0;                // How many of it the output takes to settle.
};

// How to take a one-point measurement with some instrument; docs/profiles.md describes the keys.
struct ScpiProfile {
  std::string description;
  v1::ParameterType parameter = v1::PARAMETER_TYPE_PLAIN;
  double frequency_step_hz = 0;

  int port = 5025;
  int baud = 9600;
  std::string line_end = "\n";
  std::string prompt;  // Empty unless the instrument has a shell.
  std::vector<std::string> serial_setup;
  std::string identity_query = "*IDN?";

  std::vector<Step> connect, restore, setup, cleanup, measure, settled, checks;
  std::string trace_count;

  std::optional<Step> calibrated;
  std::vector<Step> calibration_checks;
  std::vector<std::string> sweep_queries;

  double settle_s = 0;
  double settle_periods = 0;
  std::optional<TimeConstant> time_constant;

  std::string done_query, frequency_query, value_query, divisor_query, error_query;
  ReplyLayout reply;
};

// The TOML text of the profiles that are built in, by name.
const std::map<std::string, std::string>& ShippedProfiles();

// Reads a shipped profile or a file. INVALID_ARGUMENT names the line and the key at fault.
absl::StatusOr<ScpiProfile> LoadScpiProfile(const std::string& name_or_path);

}  // namespace sweepless
