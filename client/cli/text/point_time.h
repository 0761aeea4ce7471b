#pragma once

// How long measurements take, as people type and read it.

#include <string>

#include <absl/status/statusor.h>
#include <absl/strings/string_view.h>

#include "sweepless/v1/experiment.pb.h"
#include "sweepless/v1/model.pb.h"

namespace sweepless {

// From 500ms, 3cycles or 1s+2cycles. A failure's message is as those of quantities.h.
absl::StatusOr<v1::Cost> ParsePointTime(absl::string_view text);

// "1 s + 2 cycles".
std::string FormatPointTime(const v1::Cost& cost);

// Two or three digits, as in "45 s", "12 min" and "1.5 h".
std::string FormatTimeSpan(double seconds);

// "1.5 h spent, about 40 min left".
std::string DescribeTiming(const v1::Timing& timing);

// "3.1 h at ten points a decade, 2.1 times as long".
std::string CompareWithSweep(const v1::Timing& timing);

// Whether such a sweep can step over the half-power width of a resonance of `model`.
bool IsTooSharpForSweep(const v1::Model& model);

}  // namespace sweepless
