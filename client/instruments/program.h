#pragma once

#include <memory>
#include <string>

#include "client/cpp/instrument.h"
#include "client/instruments/child_process.h"

namespace sweepless {

// An instrument that is a shell command. The command reads a frequency in hertz on each line, and
// answers with one line:
//
//   [FREQUENCY] REAL IMAG [REAL IMAG ...]     a pair for each entry, row by row
//   unmeasurable [REASON]
//
// Blank lines and lines that start with # are skipped. A command that has timed out or written
// anything else is started afresh before the next frequency, so a late answer is never taken for
// another frequency's.
class ProgramInstrument : public Instrument {
 public:
  // The command finds `job` in $SWEEPLESS_JOB.
  ProgramInstrument(std::string command, int entries, WaitLimits limits, int job);

  absl::StatusOr<v1::Measurement> Measure(double frequency_hz) override;

 private:
  absl::StatusOr<std::string> Ask(double frequency_hz);

  const std::string command_;
  const int entries_;
  const WaitLimits limits_;
  const int job_;
  std::unique_ptr<ChildProcess> child_;
  double asked_hz_ = -1;
  bool out_of_step_ = false;  // The child may still owe an answer for `asked_hz_`.
  bool has_ever_answered_ = false;
};

}  // namespace sweepless
