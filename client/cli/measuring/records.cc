#include "client/cli/measuring/records.h"

#include <algorithm>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>

#include "client/cli/text/quantities.h"
#include "client/formats/signal_names.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// Of the driven input's swing; more than this on another input is not its sensor's noise.
constexpr double kRestingSwing = 0.05;

double Swing(const Signal& channel) {
  const auto [least, most] = std::ranges::minmax(channel.samples);
  return most - least;
}

}  // namespace

absl::Status CheckPeriod(const Signals& signals, double period_s) {
  if (HasPeriod(signals, period_s)) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("the file's samples are %s apart, but the sample period is %s",
                      FormatQuantity(*signals.period_s, "s"), FormatQuantity(period_s, "s")));
}

absl::Status FillRecord(Signals signals, bool by_name, const v1::Spec& spec,
                        v1::SubmitRecordRequest& record, Console& console) {
  SWEEPLESS_RETURN_IF_ERROR(CheckPeriod(signals, spec.time_domain().sample_period_s()));
  std::vector<Signal>& channels = signals.channels;
  const int inputs = channels.size() - spec.outputs();
  if ((inputs != 1 && inputs != spec.inputs()) ||
      (by_name && !ArrangeByName(channels, spec.outputs()))) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the record's %d columns of samples are not the driven input (or all %d) and %d outputs; "
        "choose them with --columns",
        channels.size(), spec.inputs(), spec.outputs()));
  }
  if (record.input_index() >= spec.inputs()) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the experiment has no input %d", record.input_index() + 1));
  }
  const Signal& driven = channels[inputs == 1 ? 0 : record.input_index()];
  if (by_name && spec.inputs() > 1 && driven.name == absl::StrCat("input_", NumberOf(driven)) &&
      NumberOf(driven) > 0 && inputs == 1 && NumberOf(driven) != record.input_index() + 1) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the record holds %s, but input %d was to be driven; see --driven-input",
                        driven.name, record.input_index() + 1));
  }
  for (int i = 0; i < inputs; ++i) {
    if (&channels[i] == &driven || Swing(channels[i]) <= kRestingSwing * Swing(driven)) continue;
    console.Warn(absl::StrFormat("%s is not at rest, and its effect is put down to %s",
                                 channels[i].name, driven.name));
  }
  record.mutable_input()->Assign(driven.samples.begin(), driven.samples.end());
  std::vector<std::string> names;
  for (size_t i = inputs; i < channels.size(); ++i) {
    const std::vector<double>& samples = channels[i].samples;
    record.add_outputs()->mutable_samples()->Assign(samples.begin(), samples.end());
    names.push_back(channels[i].name);
  }
  console.Note(absl::StrFormat("%d samples; input %d from %s; outputs from %s",
                               driven.samples.size(), record.input_index() + 1, driven.name,
                               absl::StrJoin(names, ", ")));
  return absl::OkStatus();
}

std::string FormatSignals(const std::vector<std::vector<double>>& channels, const char* prefix,
                          double period_s, double start_s) {
  std::string csv = "time_s";
  for (size_t i = 1; i <= channels.size(); ++i) absl::StrAppend(&csv, ",", prefix, "_", i);
  for (size_t k = 0; k < channels.front().size(); ++k) {
    // Fifteen digits hide the rounding of the product.
    absl::StrAppendFormat(&csv, "\n%.15g", start_s + k * period_s);
    for (const auto& channel : channels) absl::StrAppend(&csv, ",", FormatExact(channel[k]));
  }
  return csv + "\n";
}

}  // namespace sweepless
