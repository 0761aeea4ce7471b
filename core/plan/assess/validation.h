#pragma once

#include <vector>

#include "core/plan/memory.h"
#include "core/plan/options.h"

namespace sweepless {

// Where a record of validations stands under the rule that it comes nearest to passing.
struct ValidationVerdict {
  int missing_tests = 0;        // Fresh measurements still needed before any rule can be passed.
  double error = 0, limit = 0;  // In the spec's measure.

  bool passed() const { return missing_tests == 0 && error <= limit; }
};

// `miss` says which of a validation's two prediction errors counts beside its change.
ValidationVerdict JudgeValidations(const std::vector<Validation>& validations,
                                   double Validation::*miss,
                                   const std::vector<ValidationRule>& rules, double tolerance);

}  // namespace sweepless
