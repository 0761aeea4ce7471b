#include "client/instruments/program.h"

#include <utility>
#include <vector>

#include <absl/strings/match.h>
#include <absl/strings/str_format.h>
#include <absl/time/clock.h>

#include "core/status_macros.h"

namespace sweepless {
namespace {

// A first number that is further than this factor from the frequency asked is not that frequency
// rounded: it is more likely a value, with something else at the end of the line.
constexpr double kWidestRounding = 2;

absl::StatusOr<v1::Measurement> ParseAnswer(const std::string& line, double asked_hz,
                                            size_t entries) {
  if (absl::StartsWithIgnoreCase(line, "unmeasurable")) {
    return absl::OutOfRangeError("the program answered " + QuoteReply(line));
  }
  const std::vector<double> numbers = ParseReplyNumbers(line).value_or(std::vector<double>());
  if (numbers.size() / 2 != entries) {
    return absl::DataLossError(absl::StrFormat(
        "the program answered %s instead of %d numbers (a real and an imaginary part for each of "
        "outputs x inputs)",
        QuoteReply(line), 2 * entries));
  }
  const size_t first = numbers.size() % 2;
  const double set_hz = first == 1 ? numbers[0] : asked_hz;
  if (asked_hz > 0 &&
      (set_hz > kWidestRounding * asked_hz || kWidestRounding * set_hz < asked_hz)) {
    return absl::DataLossError(
        absl::StrFormat("the program answered %s, whose first number is not near that frequency",
                        QuoteReply(line)));
  }
  v1::Measurement measurement;
  measurement.set_frequency_hz(set_hz);
  for (size_t i = first; i < numbers.size(); i += 2) {
    measurement.add_real(numbers[i]);
    measurement.add_imag(numbers[i + 1]);
  }
  return measurement;
}

}  // namespace

ProgramInstrument::ProgramInstrument(std::string command, int entries, WaitLimits limits, int job)
    : command_(std::move(command)), entries_(entries), limits_(std::move(limits)), job_(job) {}

absl::StatusOr<v1::Measurement> ProgramInstrument::Measure(double frequency_hz) {
  if (out_of_step_ && frequency_hz != asked_hz_) child_.reset();
  if (child_ && !out_of_step_) {
    if (const absl::StatusOr<std::string> surplus = child_->ReadAnswer(absl::Now(), limits_);
        surplus.ok()) {
      child_.reset();
      return absl::DataLossError(
          absl::StrFormat("the program wrote %s unasked; it must write one line for each frequency",
                          QuoteReply(*surplus)));
    }
  }
  SWEEPLESS_ASSIGN_OR_RETURN(const std::string line, Ask(frequency_hz));
  absl::StatusOr<v1::Measurement> measurement = ParseAnswer(line, frequency_hz, entries_);
  if (absl::IsDataLoss(measurement.status())) {
    out_of_step_ = true;
  } else {
    has_ever_answered_ = true;
  }
  return measurement;
}

absl::StatusOr<std::string> ProgramInstrument::Ask(double frequency_hz) {
  // Twice at most: a program that leaves after each answer is started again without a word.
  while (true) {
    const bool fresh = child_ == nullptr;
    if (fresh) {
      SWEEPLESS_ASSIGN_OR_RETURN(child_, ChildProcess::Start(command_, job_));
      out_of_step_ = false;
    }
    asked_hz_ = frequency_hz;
    child_->WriteLine(FormatDecimal(frequency_hz));
    const WaitLimits limits = limits_.At(frequency_hz);
    absl::StatusOr<std::string> line = child_->ReadAnswer(absl::Now() + limits.timeout, limits);
    if (line.ok()) return line;

    const bool ended = absl::IsUnavailable(line.status());
    const std::string how = child_->Stop(ended ? absl::Seconds(1) : absl::ZeroDuration());
    child_.reset();
    if (!ended) return line;
    if (!fresh) continue;
    const std::string message = absl::StrFormat("the program %s without answering", how);
    return has_ever_answered_ ? absl::DataLossError(message)
                              : absl::FailedPreconditionError(message);
  }
}

}  // namespace sweepless
