#pragma once

#include <memory>
#include <string>

#include "client/cpp/instrument.h"
#include "client/instruments/child_process.h"

namespace sweepless {

// A time-domain rig that is a shell command. For each record the command reads one line, and
// answers with a line of samples for the input as it was applied and one for each output:
//
//   INPUT PERIOD SAMPLE...     the input to drive, from 1, and the sampling period in seconds
//
// Blank lines and lines that start with # are skipped. After any failure the command is started
// afresh, so a late line is never taken for another record's.
class ProgramRecorder : public Recorder {
 public:
  // The time that a record takes to play is added to the limit.
  ProgramRecorder(std::string command, int outputs, double period_s, WaitLimits limits);

  absl::StatusOr<Recording> Play(int input_index, absl::Span<const double> samples) override;

 private:
  absl::StatusOr<Recording> Exchange(const std::string& request, size_t samples);

  const std::string command_;
  const int outputs_;
  const double period_s_;
  const WaitLimits limits_;
  std::unique_ptr<ChildProcess> child_;
  bool has_ever_answered_ = false;
};

}  // namespace sweepless
