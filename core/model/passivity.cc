#include "core/model/passivity.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <set>

#include "core/linalg/decompositions.h"
#include "core/model/hamiltonian.h"
#include "core/model/poles.h"
#include "core/model/units.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// An excess below this share of |H| is rounding, which grows with a resonance's quality factor.
constexpr double kRoundingExcess = 1e-9;
// The same share of the typical |H|, for where H is the small difference of large terms.
constexpr double kCancelledExcess = 1e-13;
// How far the search goes beyond the last pole or crossing, where H is at its asymptote.
constexpr double kAsymptoteFactor = 1e4;
// One pencil resolves crossings over this ratio of frequencies; a wider model takes several.
constexpr double kPencilSpan = 1e8;
// A pole this far beyond |A| / |E| is the rounded image of an infinite one.
constexpr double kInfinitePole = 1e12;
constexpr int kDelayTurns = 32;
constexpr int kProbesPerTurn = 32;
constexpr int kRefinementSteps = 48;

// A pole with more damping has no flanks worth a landmark.
constexpr double kMostFlankedDamping = 0.5;
// The typical magnitude is taken at up to this many landmarks.
constexpr int kMagnitudeSamples = 16;
// The response is read this factor above a landmark, where an undamped pole leaves it finite.
constexpr double kBesideLandmark = 1.1;
// Marks are at most the first factor apart, and reach the second beyond the last crossing.
constexpr double kMarkRatio = 1.5;
constexpr int kBeyondLastMark = 10;

struct Probe {
  double frequency_hz = 0;
  double excess = 0;
  bool violates = false;
};

class ExcessMeter {
 public:
  ExcessMeter(const FrequencyResponse& response, PassivityKind kind, double typical_magnitude)
      : response_(response), kind_(kind), typical_magnitude_(typical_magnitude) {}

  // The excess is NaN at a pole.
  Probe At(double frequency_hz) const {
    const Eigen::MatrixXcd h = response_.At(frequency_hz);
    const bool scattering = kind_ == PassivityKind::kScattering;
    const double level = PassivityLevel(h, kind_), excess = scattering ? level - 1 : -level;
    const double rounding =
        scattering ? kRoundingExcess
                   : kRoundingExcess * h.norm() + kCancelledExcess * typical_magnitude_;
    return {frequency_hz, excess, excess > rounding};
  }

  // Where the violation ends, between a frequency that has it and one that does not.
  double Edge(double inside_hz, double outside_hz) const {
    for (int step = 0; step < kRefinementSteps; ++step) {
      const double middle_hz = (inside_hz + outside_hz) / 2;
      (At(middle_hz).violates ? inside_hz : outside_hz) = middle_hz;
    }
    return inside_hz;
  }

  // Golden-section search for a larger excess than `best`'s.
  Probe Peak(double low_hz, Probe best, double high_hz) const {
    for (int step = 0; step < kRefinementSteps; ++step) {
      const bool above = high_hz - best.frequency_hz > best.frequency_hz - low_hz;
      const Probe trial =
          At(std::lerp(best.frequency_hz, above ? high_hz : low_hz, 2 - std::numbers::phi));
      if (trial.excess > best.excess) {
        (above ? low_hz : high_hz) = best.frequency_hz;
        best = trial;
      } else {
        (above ? high_hz : low_hz) = trial.frequency_hz;
      }
    }
    return best;
  }

 private:
  const FrequencyResponse& response_;
  PassivityKind kind_;
  double typical_magnitude_;
};

// Each pole's corner, and its resonance's centre and flanks, ascending. Never empty, never 0.
absl::StatusOr<std::vector<double>> PoleLandmarks(const StateSpace& model) {
  SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<Pole> poles, FindPoles(model));
  std::vector<double> landmarks;
  for (const Pole& pole : poles) {
    if (std::abs(pole.s) * model.e.norm() > kInfinitePole * model.a.norm()) continue;
    landmarks.push_back(pole.frequency_hz);
    if (std::abs(pole.damping) > kMostFlankedDamping) continue;
    landmarks.push_back(HertzOf(pole.s.imag() - pole.s.real()));
    landmarks.push_back(HertzOf(pole.s.imag() + pole.s.real()));
  }
  std::erase_if(landmarks, [](double frequency_hz) { return !std::isnormal(frequency_hz); });
  if (landmarks.empty()) {
    const double omega = model.a.norm() / model.e.norm();
    landmarks.push_back(std::isnormal(omega) ? HertzOf(omega) : 1);
  }
  std::ranges::sort(landmarks);
  return landmarks;
}

double TypicalMagnitude(const FrequencyResponse& response, const std::vector<double>& landmarks) {
  std::vector<double> magnitudes;
  for (size_t i = 0; i < landmarks.size(); i += landmarks.size() / kMagnitudeSamples + 1) {
    const double magnitude = response.At(kBesideLandmark * landmarks[i]).norm();
    if (std::isnormal(magnitude)) magnitudes.push_back(magnitude);
  }
  std::ranges::sort(magnitudes);
  return magnitudes.empty() ? 1 : magnitudes[magnitudes.size() / 2];
}

// The frequency over which each port's own entry turns once by its delay; if none of those is
// delayed, each other entry.
std::set<double> DelayTurnsHz(const StateSpace& model) {
  const Eigen::MatrixXd delays_s = EntryDelays(model).cwiseAbs();
  const Eigen::VectorXd own_s = delays_s.diagonal();
  const Eigen::VectorXd chosen_s = own_s.any() ? own_s : delays_s.reshaped().eval();
  std::set<double> turns_hz;
  for (const double delay_s : chosen_s) {
    if (std::isfinite(kDelayTurns / delay_s)) turns_hz.insert(1 / delay_s);
  }
  return turns_hz;
}

// Whether any entry that has a delay is other than zero.
bool DelaysAct(const StateSpace& model, const FrequencyResponse& response,
               const std::vector<double>& landmarks) {
  const Eigen::MatrixXd delays_s = EntryDelays(model);
  return std::ranges::any_of(landmarks, [&](double frequency_hz) {
    return (delays_s.array() != 0 && response.At(kBesideLandmark * frequency_hz).array().abs() != 0)
        .any();
  });
}

// The excess keeps its sign between crossings, so one probe between each two finds every violation.
// The poles and a coarse grid are probed as well, to find the worst point of a wide one.
absl::StatusOr<std::vector<double>> ProbeFrequencies(const StateSpace& model, PassivityKind kind,
                                                     std::vector<double> marks, double magnitude) {
  const double lowest_hz = marks.front(), highest_hz = marks.back();
  const double ratio = highest_hz / lowest_hz;
  const int pencils = 1 + static_cast<int>(std::log(ratio) / std::log(kPencilSpan));
  for (int k = 0; k < pencils && model.order() > 0; ++k) {
    const double centre_hz = lowest_hz * std::pow(ratio, (k + 0.5) / pencils);
    SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<double> crossings,
                               FindLevelCrossings(model, kind, centre_hz, magnitude));
    marks.insert(marks.end(), crossings.begin(), crossings.end());
  }
  const double top_hz =
      std::max(kAsymptoteFactor * highest_hz, kBeyondLastMark * std::ranges::max(marks));
  for (double f = lowest_hz / kAsymptoteFactor; f < top_hz && f > 0; f *= kMarkRatio)
    marks.push_back(f);
  marks.insert(marks.end(), {0, top_hz});
  const std::set<double> turns_hz = DelayTurnsHz(model);
  if (!turns_hz.empty()) {
    std::erase_if(marks, [&](double f) { return f > kDelayTurns * *turns_hz.rbegin(); });
  }
  for (const double turn_hz : turns_hz) {
    for (int k = 1; k <= kDelayTurns * kProbesPerTurn; ++k) {
      marks.push_back(k * turn_hz / kProbesPerTurn);
    }
  }
  std::ranges::sort(marks);
  marks.erase(std::unique(marks.begin(), marks.end()), marks.end());
  std::vector<double> frequencies_hz = {marks[0]};
  for (size_t i = 1; i < marks.size(); ++i) {
    frequencies_hz.insert(frequencies_hz.end(), {(marks[i - 1] + marks[i]) / 2, marks[i]});
  }
  return frequencies_hz;
}

std::vector<PassivityViolation> CollectViolations(const std::vector<Probe>& probes,
                                                  const ExcessMeter& meter) {
  std::vector<PassivityViolation> violations;
  const auto violates = [](const Probe& probe) { return probe.violates; };
  for (auto first = std::ranges::find_if(probes, violates); first != probes.end();) {
    const auto end = std::find_if_not(first, probes.end(), violates);
    const auto worst = std::ranges::max_element(first, end, {}, &Probe::excess);
    const Probe peak = meter.Peak((worst - (worst != probes.begin() ? 1 : 0))->frequency_hz, *worst,
                                  (worst + (worst + 1 != probes.end() ? 1 : 0))->frequency_hz);
    violations.push_back(
        {first == probes.begin() ? 0 : meter.Edge(first->frequency_hz, (first - 1)->frequency_hz),
         end == probes.end() ? std::numeric_limits<double>::infinity()
                             : meter.Edge((end - 1)->frequency_hz, end->frequency_hz),
         peak.frequency_hz, peak.excess});
    first = std::find_if(end, probes.end(), violates);
  }
  return violations;
}

}  // namespace

double PassivityLevel(const Eigen::MatrixXcd& h, PassivityKind kind) {
  const bool scattering = kind == PassivityKind::kScattering;
  const absl::StatusOr<Eigen::VectorXd> values = HermitianEigenvalues(
      scattering ? Eigen::MatrixXcd(h.adjoint().lazyProduct(h)) : (h + h.adjoint()) / 2);
  if (!values.ok()) return NAN;
  return scattering ? std::sqrt(values->maxCoeff()) : values->minCoeff();
}

absl::StatusOr<std::vector<PassivityViolation>> FindPassivityViolations(const StateSpace& model,
                                                                        PassivityKind kind) {
  if (model.outputs() != model.inputs() || model.outputs() == 0 || model.sample_period_s != 0) {
    return absl::InvalidArgumentError("passivity is defined here for square, continuous models");
  }
  const StateSpace tested = kind == PassivityKind::kScattering ? WithoutDelays(model) : model;
  SWEEPLESS_ASSIGN_OR_RETURN(const FrequencyResponse response, FrequencyResponse::Of(tested));
  SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<double> landmarks, PoleLandmarks(tested));
  const double magnitude = TypicalMagnitude(response, landmarks);
  SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<double> frequencies_hz,
                             ProbeFrequencies(tested, kind, landmarks, magnitude));

  const ExcessMeter meter(response, kind, magnitude);
  std::vector<Probe> probes;
  for (const double frequency_hz : frequencies_hz) {
    const Probe probe = meter.At(frequency_hz);
    if (!std::isnan(probe.excess)) probes.push_back(probe);
  }
  if (probes.empty()) return absl::InternalError("the model's response is nowhere finite");
  std::vector<PassivityViolation> violations = CollectViolations(probes, meter);
  if (DelaysAct(tested, response, landmarks)) {
    const double end_hz = frequencies_hz.back();
    if (violations.empty()) violations.push_back({end_hz, end_hz, end_hz, 0});
    violations.back().max_frequency_hz = std::numeric_limits<double>::infinity();
  }
  return violations;
}

}  // namespace sweepless
