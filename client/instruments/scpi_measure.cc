// One measurement of a ScpiInstrument that is set up.

#include <algorithm>
#include <cmath>
#include <utility>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/time/clock.h>

#include "client/instruments/scpi.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

constexpr absl::Duration kSweepPoll = absl::Milliseconds(10);

// A point's own frequency may be printed with seven digits, and lie a step to either side.
constexpr double kPrintedFrequency = 1e-6, kStepsAside = 2;

absl::Status Pause(absl::Duration length, const WaitLimits& limits) {
  for (const absl::Time end = absl::Now() + length; absl::Now() < end;) {
    if (limits.cancelled && limits.cancelled()) return absl::CancelledError("interrupted");
    absl::SleepFor(std::min(end - absl::Now(), kSweepPoll));
  }
  return absl::OkStatus();
}

std::string AnswerTo(const std::string& query, const std::string& reply) {
  return absl::StrCat("the answer to ", query, " is ", QuoteReply(reply));
}

}  // namespace

absl::StatusOr<v1::Measurement> ScpiInstrument::Measure(double frequency_hz) {
  if (!dialogue_) SWEEPLESS_RETURN_IF_ERROR(Connect().status());
  const WaitLimits usual = std::exchange(limits_, limits_.At(frequency_hz));
  absl::StatusOr<v1::Measurement> measurement = MeasureConnected(frequency_hz);
  limits_ = usual;
  if (!measurement.ok()) dialogue_.reset();
  return measurement;
}

absl::StatusOr<v1::Measurement> ScpiInstrument::MeasureConnected(double frequency_hz) {
  if (const double step_hz = profile_.frequency_step_hz; step_hz > 0) {
    frequency_hz = std::round(frequency_hz / step_hz) * step_hz;
  }
  SWEEPLESS_RETURN_IF_ERROR(Perform(profile_.measure, frequency_hz));
  SWEEPLESS_RETURN_IF_ERROR(Settle(frequency_hz));
  SWEEPLESS_RETURN_IF_ERROR(Perform(profile_.settled, frequency_hz));
  SWEEPLESS_RETURN_IF_ERROR(AwaitSweep());
  SWEEPLESS_RETURN_IF_ERROR(CheckErrors());

  v1::Measurement measurement;
  measurement.set_frequency_hz(frequency_hz);
  if (!profile_.frequency_query.empty()) {
    SWEEPLESS_ASSIGN_OR_RETURN(const auto set_hz, QueryNumbers(profile_.frequency_query));
    measurement.set_frequency_hz(set_hz.front());
  }
  SWEEPLESS_RETURN_IF_ERROR(ReadValues(frequency_hz, measurement));
  // After the values, so that these vouch for them.
  SWEEPLESS_RETURN_IF_ERROR(CheckCalibration(absl::StrFormat("at %.9g Hz", frequency_hz)));
  SWEEPLESS_RETURN_IF_ERROR(Perform(profile_.checks, frequency_hz));
  SWEEPLESS_RETURN_IF_ERROR(CheckErrors());
  return measurement;
}

absl::Status ScpiInstrument::Settle(double frequency_hz) {
  const std::optional<TimeConstant>& filter = profile_.time_constant;
  if (!filter && profile_.settle_s == 0 && profile_.settle_periods == 0) return absl::OkStatus();
  if (frequency_hz <= 0 && (filter || profile_.settle_periods > 0)) {
    return absl::OutOfRangeError("the instrument would never settle");
  }
  // This also shows that the frequency has been set, so the wait does not start early.
  SWEEPLESS_RETURN_IF_ERROR(CheckErrors());
  double wait_s =
      profile_.settle_s + (frequency_hz > 0 ? profile_.settle_periods / frequency_hz : 0);
  if (filter) {
    const std::vector<double>& choices_s = filter->choices_s;
    const size_t slow_enough =
        std::ranges::lower_bound(choices_s, filter->periods / frequency_hz) - choices_s.begin();
    if (slow_enough == choices_s.size())
      return absl::OutOfRangeError("the instrument has no time constant that long");
    SWEEPLESS_RETURN_IF_ERROR(dialogue_->Write(
        absl::StrCat(filter->setting, " ", std::max(slow_enough, found_->time_constant))));
    // Its other settings may make it choose a longer one.
    SWEEPLESS_ASSIGN_OR_RETURN(const size_t chosen, QueryTimeConstant());
    wait_s += filter->wait * choices_s[chosen];
  }
  return Pause(absl::Seconds(wait_s), limits_);
}

absl::StatusOr<size_t> ScpiInstrument::QueryTimeConstant() {
  const std::string query = profile_.time_constant->setting + "?";
  SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<double> index, QueryNumbers(query));
  if (index[0] >= 0 && index[0] < profile_.time_constant->choices_s.size())
    return static_cast<size_t>(index[0]);
  return absl::DataLossError(AnswerTo(query, absl::StrCat(index[0])) +
                             ", which is none of the profile's choices_s");
}

absl::Status ScpiInstrument::AwaitSweep() {
  if (profile_.done_query.empty()) return absl::OkStatus();
  const absl::Time deadline = absl::Now() + limits_.timeout;
  do {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::string reply, dialogue_->Query(profile_.done_query));
    if (reply == "1" || reply == "+1" || reply == "TRUE") return absl::OkStatus();
    if (reply != "0" && reply != "+0" && reply != "FALSE") {
      return absl::DataLossError(AnswerTo(profile_.done_query, reply));
    }
    SWEEPLESS_RETURN_IF_ERROR(Pause(kSweepPoll, limits_));
  } while (absl::Now() < deadline);
  return absl::DeadlineExceededError("the sweep did not end within " +
                                     absl::FormatDuration(limits_.timeout));
}

// At least one.
absl::StatusOr<std::vector<double>> ScpiInstrument::QueryNumbers(const std::string& query) {
  SWEEPLESS_ASSIGN_OR_RETURN(const std::string reply, dialogue_->Query(query));
  std::vector<double> numbers = ParseReplyNumbers(reply).value_or(std::vector<double>());
  if (numbers.empty() || std::ranges::any_of(numbers, IsScpiOverflow)) {
    return absl::DataLossError(AnswerTo(query, reply));
  }
  return numbers;
}

absl::Status ScpiInstrument::ReadValues(double asked_hz, v1::Measurement& measurement) {
  double divisor = 1;
  if (!profile_.divisor_query.empty()) {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<double> numbers,
                               QueryNumbers(profile_.divisor_query));
    divisor = numbers[0];
    if (divisor == 0)
      return absl::FailedPreconditionError(AnswerTo(profile_.divisor_query, "0") +
                                           ", so nothing is driven");
  }
  const double set_hz = measurement.frequency_hz();
  const FrequencyWindow window{
      set_hz, kPrintedFrequency * set_hz + kStepsAside * profile_.frequency_step_hz};
  // There is a query for each entry, or one whose reply holds them all.
  const std::vector<Step> queries = Expand({{.query = profile_.value_query}}, ports_, asked_hz);
  std::string reply;
  size_t entry = 0;
  for (const int output : ports_.outputs) {
    for (const int input : ports_.inputs) {
      const std::string& query = queries[std::min(entry, queries.size() - 1)].query;
      if (entry++ < queries.size()) {
        SWEEPLESS_ASSIGN_OR_RETURN(reply, dialogue_->Query(query));
      }
      const absl::StatusOr<std::complex<double>> value =
          ValueInReply(profile_.reply, ParseReplyNumbers(reply).value_or(std::vector<double>()),
                       output, input, window);
      if (!value.ok()) {
        return {value.status().code(),
                absl::StrCat(AnswerTo(query, reply), ", ", value.status().message())};
      }
      measurement.add_real(value->real() / divisor);
      measurement.add_imag(value->imag() / divisor);
    }
  }
  return absl::OkStatus();
}

absl::Status ScpiInstrument::CheckCalibration(const std::string& when) {
  if (found_->calibrated != true) return absl::OkStatus();
  Step still = *profile_.calibrated;
  if (still.message.empty()) still.message = "keep the band within the calibrated range";
  absl::Status status = Perform({still});
  if (status.ok()) status = Perform(profile_.calibration_checks);
  if (!absl::IsFailedPrecondition(status)) return status;
  return absl::FailedPreconditionError(absl::StrCat(
      "the instrument was calibrated at the start, but is not ", when, "; ", status.message()));
}

absl::Status ScpiInstrument::CheckErrors() {
  SWEEPLESS_ASSIGN_OR_RETURN(const std::string errors, dialogue_->ReadErrors());
  if (errors.empty()) return absl::OkStatus();
  const std::string message = "the instrument reports " + errors;
  // -222 is SCPI's "Data out of range".
  return errors.starts_with("-222") ? absl::OutOfRangeError(message) : absl::DataLossError(message);
}

}  // namespace sweepless
