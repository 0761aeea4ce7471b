#include "client/instruments/program_recorder.h"

#include <array>
#include <charconv>
#include <utility>
#include <vector>

#include <absl/strings/str_format.h>
#include <absl/time/clock.h>

#include "core/status_macros.h"

namespace sweepless {
namespace {

void AppendSample(double value, std::string& line) {
  std::array<char, 32> digits{};
  line += ' ';
  line.append(digits.data(),
              std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr);
}

}  // namespace

ProgramRecorder::ProgramRecorder(std::string command, int outputs, double period_s,
                                 WaitLimits limits)
    : command_(std::move(command)),
      outputs_(outputs),
      period_s_(period_s),
      limits_(std::move(limits)) {}

absl::StatusOr<Recording> ProgramRecorder::Play(int input_index, absl::Span<const double> samples) {
  if (child_) {
    if (const auto surplus = child_->ReadAnswer(absl::Now(), limits_); surplus.ok()) {
      child_.reset();
      return absl::DataLossError(
          absl::StrFormat("the program wrote %s unasked", QuoteReply(*surplus)));
    }
  }
  std::string request = std::to_string(input_index + 1);
  AppendSample(period_s_, request);
  for (const double sample : samples) AppendSample(sample, request);

  // Twice at most: a program that leaves after each record is started again without a word.
  while (true) {
    const bool fresh = child_ == nullptr;
    if (fresh) {
      SWEEPLESS_ASSIGN_OR_RETURN(child_, ChildProcess::Start(command_));
    }
    absl::StatusOr<Recording> recording = Exchange(request, samples.size());
    has_ever_answered_ |= recording.ok();
    if (recording.ok()) return recording;

    const bool ended = absl::IsUnavailable(recording.status());
    const bool silent = absl::IsDeadlineExceeded(recording.status());
    const std::string how = child_->Stop(silent ? absl::ZeroDuration() : absl::Seconds(1));
    child_.reset();
    if (!ended) return recording;
    if (!fresh) continue;
    const std::string message =
        absl::StrFormat("the program %s without answering with %d lines: the input and each output",
                        how, outputs_ + 1);
    return has_ever_answered_ ? absl::DataLossError(message)
                              : absl::FailedPreconditionError(message);
  }
}

absl::StatusOr<Recording> ProgramRecorder::Exchange(const std::string& request, size_t samples) {
  const WaitLimits limits{limits_.timeout + absl::Seconds(samples * period_s_), limits_.cancelled};
  const absl::Time deadline = absl::Now() + limits.timeout;
  child_->WriteLine(request);
  Recording recording;
  for (int signal = 0; signal <= outputs_; ++signal) {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::string line, child_->ReadAnswer(deadline, limits));
    std::vector<double> values = ParseReplyNumbers(line).value_or(std::vector<double>());
    // The recorder may start early and stop late.
    if (signal == 0 ? values.size() < samples : values.size() != recording.input.size()) {
      return absl::DataLossError(absl::StrFormat(
          "the program answered %s instead of a line of %s%d finite samples for %s",
          QuoteReply(line), signal == 0 ? "at least " : "",
          signal == 0 ? samples : recording.input.size(),
          signal == 0 ? "the input as it was applied" : absl::StrFormat("output %d", signal)));
    }
    (signal == 0 ? recording.input : recording.outputs.emplace_back()) = std::move(values);
  }
  // A line too many would shift the signals, so the record must not be stored.
  if (const auto surplus = child_->ReadAnswer(absl::Now(), limits); surplus.ok()) {
    return absl::DataLossError(absl::StrFormat(
        "the program wrote %s after the input and %d output(s)", QuoteReply(*surplus), outputs_));
  }
  return recording;
}

}  // namespace sweepless
