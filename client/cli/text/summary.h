#pragma once

#include <optional>
#include <string>

#include "client/cli/session/session.h"
#include "client/cli/text/console.h"
#include "sweepless/v1/planner.pb.h"

namespace sweepless {

// Two significant digits, as in 3.2e-04.
std::string FormatError(double error);

// "25%", "0.4%", "<0.1%".
std::string FormatChance(double chance);

// "1 point", "2 points".
std::string CountOf(int64_t count, const char* noun);

std::string FormatLabels(const v1::Experiment& experiment);

// The count, the error against the tolerance, the order and the times; with a bar on a terminal.
// `unsent` counts the finished points of the batch under way.
void ShowProgress(Console& console, const v1::Progress& progress, double tolerance, int unsent = 0);

// The state and the count, the server's own sentence, and a paragraph for each finding.
std::string DescribeProgress(const v1::Progress& progress);

// What is printed about one experiment, for people and as JSON.
class Summary {
 public:
  // With `angular`, frequencies are also given in rad/s.
  Summary(v1::Experiment experiment, const std::optional<v1::GetModelResponse>& fitted,
          bool angular = false);

  void AddRow(const std::string& label, const std::string& text);
  void AddMember(const std::string& key, const std::string& json);

  void Print(Session& session) const;

 private:
  std::string heading_, ending_, json_;
  Table rows_;
};

}  // namespace sweepless
