#include "server/experiments/rules/submission_rules.h"

#include <algorithm>
#include <cmath>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <google/protobuf/util/time_util.h>

#include "core/signal/tones.h"
#include "core/status_macros.h"
#include "server/experiments/rules/field_rules.h"
#include "server/experiments/rules/limits.h"
#include "server/experiments/rules/spec_rules.h"

namespace sweepless {
namespace {

absl::Status CheckResponseValues(absl::string_view field, absl::Span<const double> values,
                                 const v1::Spec& spec) {
  if (std::ssize(values) == spec.outputs() * spec.inputs()) return CheckAllFinite(field, values);
  return absl::InvalidArgumentError(
      absl::StrFormat("%s has %d values, but must have outputs x inputs = %d x %d", field,
                      values.size(), spec.outputs(), spec.inputs()));
}

absl::Status CheckTime(const google::protobuf::Timestamp& time) {
  using google::protobuf::util::TimeUtil;
  SWEEPLESS_RETURN_IF_ERROR(CheckBetween("measure_time.seconds", time.seconds(),
                                         TimeUtil::kTimestampMinSeconds,
                                         TimeUtil::kTimestampMaxSeconds));
  return CheckBetween("measure_time.nanos", time.nanos(), 0, 999'999'999);
}

// Messages start with the field's name within the measurement.
absl::Status CheckMeasurement(const v1::Measurement& measurement, const v1::Spec& spec) {
  const double hz = measurement.frequency_hz();
  SWEEPLESS_RETURN_IF_ERROR(CheckBetween("frequency_hz", hz, 0, kMaxFrequencyHz));
  if (spec.has_time_domain()) {
    SWEEPLESS_RETURN_IF_ERROR(CheckBelowNyquist("frequency_hz", hz,
                                                spec.time_domain().sample_period_s(),
                                                spec.time_domain().record_length()));
  }
  SWEEPLESS_RETURN_IF_ERROR(CheckResponseValues("real", measurement.real(), spec));
  SWEEPLESS_RETURN_IF_ERROR(CheckResponseValues("imag", measurement.imag(), spec));
  SWEEPLESS_RETURN_IF_ERROR(CheckTime(measurement.measure_time()));
  SWEEPLESS_RETURN_IF_ERROR(CheckNotNegative("noise_std", measurement.noise_std()));
  const auto& each = measurement.entry_noise_std();
  if (each.empty()) return absl::OkStatus();
  if (measurement.has_noise_std()) {
    return BadField("noise_std", measurement.noise_std(), "be unset if entry_noise_std is given");
  }
  SWEEPLESS_RETURN_IF_ERROR(CheckResponseValues("entry_noise_std", each, spec));
  const auto least = std::min_element(each.begin(), each.end());
  return CheckNotNegative(absl::StrCat("entry_noise_std[", least - each.begin(), "]"), *least);
}

absl::Status CheckChannels(const v1::Spec& spec, const v1::SubmitRecordRequest& request) {
  if (request.outputs_size() != spec.outputs()) {
    return absl::InvalidArgumentError(
        absl::StrCat("outputs has ", request.outputs_size(),
                     " signals, but must have as many as spec.outputs, ", spec.outputs()));
  }
  SWEEPLESS_RETURN_IF_ERROR(CheckAtMost("the record, input and outputs together,",
                                        int64_t{request.input_size()} * (spec.outputs() + 1),
                                        kMaxRecordValues));
  SWEEPLESS_RETURN_IF_ERROR(CheckAllFinite("input", request.input()));
  for (int i = 0; i < request.outputs_size(); ++i) {
    const std::string field = absl::StrCat("outputs[", i, "].samples");
    const auto& samples = request.outputs(i).samples();
    if (samples.size() != request.input_size()) {
      return absl::InvalidArgumentError(absl::StrCat(field, " has length ", samples.size(),
                                                     ", but must have the length of input, ",
                                                     request.input_size()));
    }
    SWEEPLESS_RETURN_IF_ERROR(CheckAllFinite(field, samples));
  }
  return absl::OkStatus();
}

absl::Status CheckTones(const v1::Spec& spec, const v1::SubmitRecordRequest& request) {
  const auto& tones = request.frequencies_hz();
  if (tones.empty()) return BadField("frequencies_hz", "empty", "name the tones in the input");
  SWEEPLESS_RETURN_IF_ERROR(CheckAtMost("frequencies_hz", tones.size(), kMaxRecordTones));
  const v1::TimeDomain& rig = spec.time_domain();
  const int samples = request.input_size();
  const double separation_hz =
      kMinToneSeparationCycles / (samples * rig.sample_period_s() - rig.settling_time_s());
  for (int i = 0; i < tones.size(); ++i) {
    const std::string field = absl::StrCat("frequencies_hz[", i, "]");
    SWEEPLESS_RETURN_IF_ERROR(CheckPositive(field, tones[i]));
    // A tone that the generator has rounded to just below the band is still welcome.
    const double lowest_hz = std::min(spec.min_frequency_hz(), 2 * tones[i]);
    SWEEPLESS_RETURN_IF_ERROR(CheckRecordLength("input", samples, rig, lowest_hz));
    SWEEPLESS_RETURN_IF_ERROR(CheckBelowNyquist(field, tones[i], rig.sample_period_s(),
                                                std::max(samples, rig.record_length())));
    for (int j = 0; j < i; ++j) {
      if (std::abs(tones[i] - tones[j]) >= separation_hz) continue;
      return BadField(field, tones[i],
                      absl::StrFormat("be at least %.3g Hz from frequencies_hz[%d], or a record "
                                      "of this length cannot tell them apart",
                                      separation_hz, j));
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckSubmission(const v1::Spec& spec, const v1::SubmitMeasurementsRequest& request) {
  SWEEPLESS_RETURN_IF_ERROR(CheckName("request_id", request.request_id()));
  SWEEPLESS_RETURN_IF_ERROR(CheckName("client_id", request.client_id()));
  if (request.measurements().empty() && request.unmeasurable_frequencies_hz().empty()) {
    return BadField("measurements", "empty",
                    "have an entry, unless unmeasurable_frequencies_hz has one");
  }
  SWEEPLESS_RETURN_IF_ERROR(
      CheckAtMost("measurements", request.measurements_size(), kMaxStoredFrequencies));
  for (int i = 0; i < request.measurements_size(); ++i) {
    if (const absl::Status status = CheckMeasurement(request.measurements(i), spec); !status.ok()) {
      return absl::InvalidArgumentError(absl::StrCat("measurements[", i, "].", status.message()));
    }
  }
  return CheckFrequencies("unmeasurable_frequencies_hz", request.unmeasurable_frequencies_hz());
}

absl::Status CheckSubmission(const v1::Spec& spec, const v1::SubmitRecordRequest& request) {
  SWEEPLESS_RETURN_IF_ERROR(RequireTimeDomain(spec));
  SWEEPLESS_RETURN_IF_ERROR(CheckName("request_id", request.request_id()));
  SWEEPLESS_RETURN_IF_ERROR(CheckName("client_id", request.client_id()));
  SWEEPLESS_RETURN_IF_ERROR(
      CheckBetween("input_index", request.input_index(), 0, spec.inputs() - 1));
  SWEEPLESS_RETURN_IF_ERROR(CheckTime(request.measure_time()));
  SWEEPLESS_RETURN_IF_ERROR(CheckChannels(spec, request));
  return CheckTones(spec, request);
}

absl::Status RequireTimeDomain(const v1::Spec& spec) {
  if (spec.has_time_domain()) return absl::OkStatus();
  return absl::FailedPreconditionError(
      "the experiment has no spec.time_domain: use NextFrequencies and SubmitMeasurements");
}

}  // namespace sweepless
