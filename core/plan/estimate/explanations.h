#pragma once

// Fits of the same data in which a part of the measurements is shifted against the rest, and what
// each costs as an explanation.

#include <vector>

#include <absl/status/statusor.h>

#include "core/plan/estimate/regression.h"

namespace sweepless {

// Places of a step that cost at most this much more than the best are as plausible.
inline constexpr double kPlausibleCost = 12;

// A fit with a shift in proportion to `amount`, which has a value for every measurement or is
// empty.
struct Explanation {
  Eigen::VectorXd amount;
  Dataset data;
  Observations observed;
  PoleFit fit;
  double cost = INFINITY;  // Twice the negative log-likelihood, with the penalties.
  // For a step: the last measurement that is surely before it, and the first surely after it.
  int last_before = 0, first_after = 0;

  double variance() const { return std::max(1.0, fit.squares / std::max(fit.freedom(), 1)); }
  // For each measurement, whether the shift moves it by clearly more than the noise.
  std::vector<bool> Showing() const;
};

class Explanations {
 public:
  enum class Along { kTime, kFrequency };

  // `regression` is the fit of `data` to beat. The fits are of the data without its drift, and take
  // the `readmitted` outliers back. The three references must outlive this.
  Explanations(const Dataset& data, const Regression& regression,
               const std::vector<int>& readmitted, const Cancelled& cancelled);

  const Dataset& data() const { return data_; }
  double IncumbentCost() const { return Cost(before_, regression_.fit); }

  // Along the frequency only gains and phases shift. A readmitted outlier that the fit does not
  // explain is set aside again.
  absl::StatusOr<Explanation> Fit(const Eigen::VectorXd& amount, const PoleSet& start,
                                  Along along = Along::kTime) const;
  // With an amount of -1 before the best place for a step, and 0 after it. `coarse` is of `data()`.
  absl::StatusOr<Explanation> FitStep(const Regression& coarse, Along along) const;
  // The same from a step just before measurement `next`.
  absl::StatusOr<Explanation> FitStepFrom(int next, const PoleSet& start, Along along) const;

  // The cost of a plant that keeps still, perhaps with one glitch more than is known.
  absl::StatusOr<double> CostIfStill(const PoleSet& start) const;
  absl::StatusOr<Modal> ModelOf(const Explanation& explanation) const;

 private:
  absl::StatusOr<Explanation> FitOn(const Dataset& data, const Eigen::VectorXd& amount,
                                    const PoleSet& start, Along along) const;
  double Cost(const Dataset& data, const PoleFit& fit) const;

  const Dataset& before_;
  const Regression& regression_;
  const Cancelled& cancelled_;
  Dataset data_;
};

}  // namespace sweepless
