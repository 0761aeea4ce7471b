#include "server/campaign/curve.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <queue>
#include <utility>

#include "core/model/resolving_grid.h"
#include "core/model/state_space.h"
#include "core/model/units.h"
#include "core/status_macros.h"
#include "proto/conversion/grid.h"
#include "proto/conversion/model.h"

namespace sweepless::campaign {
namespace {

constexpr int kEvenSteps = 24;
// A miss is a share of the peak in a Nyquist plot, and of the response there in a Bode plot. These
// are half a pixel of a large plot, and 0.02 dB.
constexpr double kInvisibleMiss = 0.0005, kInvisibleBodeMiss = 0.002;
constexpr double kCoarseMiss = 0.02;
// A Bode plot of some 60 dB shows the same miss smaller. That counts when points are short.
constexpr double kBodeWeight = 0.2;
// An exact zero is bottomless in decibels, and would take every point.
constexpr double kDeepestShare = 1e-6;
constexpr double kShortestStep = 1e-11;

// One entry of a model.
struct Entry {
  FrequencyResponse rational;
  double delay_s = 0;
};

absl::StatusOr<Entry> EntryOf(const v1::Model& message, int output, int input) {
  SWEEPLESS_ASSIGN_OR_RETURN(StateSpace model, ModelFromProto(message));
  const double delay_s = EntryDelays(model)(output, input);
  SWEEPLESS_ASSIGN_OR_RETURN(
      FrequencyResponse rational,
      FrequencyResponse::Of(WithoutDelays(SelectPorts(std::move(model), {output}, {input}))));
  return Entry{std::move(rational), delay_s};
}

struct CurvePoint {
  double hz = 0;
  std::complex<double> value;  // Without the delay.
};

struct Step {
  CurvePoint low, middle, high;
  double miss = 0;  // Of a straight line from `low` to `high`.

  bool operator<(const Step& other) const { return miss < other.miss; }
};

std::vector<double> StartingGrid(const v1::Model& model, double low, double high, bool linear) {
  return ResolvingGrid(low, high, ListedPoles(model), /*delay_s=*/0,
                       {.spacing = linear ? Spacing::kLinear : Spacing::kLogarithmic,
                        .even_steps = kEvenSteps,
                        .steps_per_side = 0,
                        .circle_steps = 4});
}

class Tracer {
 public:
  Tracer(Entry entry, bool linear) : entry_(std::move(entry)), linear_(linear) {}

  v1::UnitCurve Trace(const std::vector<double>& grid, int most_points) {
    std::vector<CurvePoint> points;
    for (const double hz : grid) {
      if (const CurvePoint point = At(hz); std::isfinite(std::abs(point.value))) {
        points.push_back(point);
        peak_ = std::max(peak_, std::abs(point.value));
      }
    }
    for (size_t i = 1; i < points.size(); ++i) Consider(points[i - 1], points[i]);
    while (!steps_.empty() && std::ssize(points) < most_points) {
      const Step worst = steps_.top();
      steps_.pop();
      points.push_back(worst.middle);
      Consider(worst.low, worst.middle);
      Consider(worst.middle, worst.high);
    }
    std::ranges::sort(points, {}, &CurvePoint::hz);

    v1::UnitCurve curve;
    curve.set_delay_s(entry_.delay_s);
    curve.set_coarse(!steps_.empty() && steps_.top().miss > kCoarseMiss);
    for (const auto& [hz, value] : points) {
      const std::complex<double> delayed = value * std::polar(1.0, -OmegaOf(hz) * entry_.delay_s);
      curve.add_frequencies_hz(hz);
      curve.add_real(static_cast<float>(delayed.real()));
      curve.add_imag(static_cast<float>(delayed.imag()));
    }
    return curve;
  }

 private:
  CurvePoint At(double hz) const { return {hz, entry_.rational.At(hz)(0, 0)}; }

  void Consider(const CurvePoint& low, const CurvePoint& high) {
    if (high.hz - low.hz < kShortestStep * high.hz) return;
    const CurvePoint middle =
        At(linear_ || low.hz == 0 ? (low.hz + high.hz) / 2 : std::sqrt(low.hz * high.hz));
    const double size = std::abs(middle.value);
    if (!std::isfinite(size)) return;
    double miss = std::abs(middle.value - (low.value + high.value) / 2.0) / peak_;
    // The sagitta of the arc that the delay turns.
    const double turn = OmegaOf(high.hz - low.hz) * entry_.delay_s;
    miss += size / peak_ * turn * turn / 8;
    double bode_miss = 0;
    if (std::min({size, std::abs(low.value), std::abs(high.value)}) > kDeepestShare * peak_) {
      // A Bode plot shows the logarithm of the response.
      bode_miss =
          std::abs(std::log(middle.value / low.value) - std::log(high.value / middle.value)) / 2;
    }
    if (miss > kInvisibleMiss || bode_miss > kInvisibleBodeMiss) {
      steps_.push({low, middle, high, std::max(miss, kBodeWeight * bode_miss)});
    }
  }

  const Entry entry_;
  const bool linear_;
  double peak_ = 0;
  std::priority_queue<Step> steps_;
};

}  // namespace

absl::StatusOr<v1::UnitCurve> TraceCurve(const v1::Model& model,
                                         const v1::EvaluateCampaignRequest& request) {
  const double low = std::max(model.min_frequency_hz(), request.min_frequency_hz());
  const double high = request.max_frequency_hz() > 0
                          ? std::min(model.max_frequency_hz(), request.max_frequency_hz())
                          : model.max_frequency_hz();
  if (request.output_index() >= model.d().rows() || request.input_index() >= model.d().cols() ||
      low >= high) {
    return v1::UnitCurve();
  }
  SWEEPLESS_ASSIGN_OR_RETURN(Entry entry,
                             EntryOf(model, request.output_index(), request.input_index()));
  return Tracer(std::move(entry), request.linear())
      .Trace(StartingGrid(model, low, high, request.linear()),
             request.max_points() > 0 ? request.max_points() : kUsualCurvePoints);
}

absl::StatusOr<std::vector<double>> MagnitudesAt(const v1::Model& model,
                                                 absl::Span<const double> frequencies_hz) {
  SWEEPLESS_ASSIGN_OR_RETURN(const Entry entry, EntryOf(model, 0, 0));
  std::vector<double> magnitudes;
  for (const double hz : frequencies_hz) {
    const bool in_band = hz >= model.min_frequency_hz() && hz <= model.max_frequency_hz();
    magnitudes.push_back(in_band ? std::abs(entry.rational.At(hz)(0, 0)) : NAN);
  }
  return magnitudes;
}

}  // namespace sweepless::campaign
