#pragma once

#include <functional>

#include <absl/status/statusor.h>

#include "core/fit/pole_fit.h"

namespace sweepless {

// Judges whether the data supports a fit's poles. The data is weighted so that each real residual
// has a variance of 1 or, if the noise is unknown, of at least 1.
struct OrderCriterion {
  bool noise_known = true;
  // If not empty: for each frequency and entry, a weighted change of the model that is of no
  // account. Poles that change it by no more are not worth having, however sure they are.
  Eigen::MatrixXd harmless;
  int most_states = kMostStates;

  // The variance of each real residual.
  double Variance(const PoleFit& fit) const;
  // Twice the logarithm of how much likelier the data is under a fit that leaves the sum of squares
  // `better` than under one that leaves `worse`, with `freedom` residuals to judge by.
  double Evidence(double worse, double better, int freedom) const;
  bool IsHarmless(const Table& change) const;
  // Whether `a` is to be preferred to `b`: each pole must explain more than noise could.
  bool Prefers(const PoleFit& a, const PoleFit& b) const;
};

// The evidence that noise alone gives the best of many trial pairs, but rarely. The more
// frequencies there are, the more places a pair has to try.
double PairPenalty(double entries, int frequencies);
// The same for all the poles of `fit`.
double PolePenalty(const PoleFit& fit, double entries);

// How many independent entries would give residuals like these. The entries of a network often err
// together, by reciprocity or because the error is unresolved structure.
double IndependentEntries(const Table& residual);

// Fits `data` with as many poles as it supports, by adding and dropping poles from `start`.
// `data.omega` must be ascending. With `explore`, it also tries the highest order that the data
// allows and works down, which finds poles that only help together.
absl::StatusOr<PoleFit> SelectOrder(const Observations& data, const OrderCriterion& criterion,
                                    PoleSet start, bool explore,
                                    const std::function<bool()>& cancelled,
                                    Eigen::VectorXd nuisance = {});

}  // namespace sweepless
