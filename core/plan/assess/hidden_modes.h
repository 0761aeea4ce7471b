#pragma once
#include <vector>
#include "core/plan/assess/accuracy.h"
namespace sweepless {
double LightestDamping(const Dataset& data, const Modal& model, double tolerance);
struct HidingPlace {
  double low = 0, high = 0;  // Positions.
  double odds = 0;
  double likeliest = 0;  // The position with half of those odds on either side.
  double visible_damping = 0;
};
struct HiddenModes {
  std::vector<HidingPlace> places;
  std::optional<double> visible_damping, risk;
  std::optional<int> measurements_to_low_risk;
  bool searching = false, too_coarse = false;
  std::vector<Criterion> criteria;
};
HiddenModes AssessHiddenModes(const Estimate& estimate, const Accuracy& accuracy, const Vacancies& vacancies);
}  // namespace sweepless
