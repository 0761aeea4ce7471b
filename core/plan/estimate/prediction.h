#pragma once

// How an estimator's previous model predicts measurements that it has not seen.

#include <vector>

#include "core/plan/data/grid.h"
#include "core/plan/estimate/regression.h"

namespace sweepless {

// Of a sweep of new measurements, those to hold out as tests while a model is fitted to the rest:
// a sixth, spread evenly. None if they are few, and can all be tests of the last model.
std::vector<int> ChooseHoldOut(const Dataset& data, int first_new);

// `record.log_miss` after its previous model's misses at `fresh`.
double UpdatedScore(const Dataset& data, const std::vector<int>& fresh,
                    const EstimatorRecord& record);

// `validation` with one more error, of which noise could explain `noise`; both in the unit of the
// data.
Validation WithMiss(Validation validation, double error, double noise, double scale);

// The test of `previous` on `fresh`. `grid` compares it with the latest model. `regression` is that
// model's, or null for an interpolant, which a new reading of an old frequency cannot test.
Validation Validate(const Dataset& data, const std::vector<int>& fresh, const Modal& previous,
                    const Grid& grid, const Regression* regression);

}  // namespace sweepless
