#pragma once

#include "core/plan/assess/assess.h"
#include "tests/core/lab/lab.h"

namespace sweepless {

// What the stages take, as a lab's last round left it. The lab must outlive this.
struct Stages {
  explicit Stages(const Lab& lab, PlannerOptions policy = {});
  Stages(const Stages&) = delete;

  Assessment Assessed() const { return Assess(estimate, vacancies).value(); }

  const PlannerOptions options;
  const Dataset data;
  const Vacancies vacancies;
  const Estimate estimate;
};

inline bool NeverCancelled() { return false; }

// The criterion of this kind; one that is not met and has no value if there is none.
Criterion CriterionOf(const std::vector<Criterion>& criteria, CriterionKind kind);

std::vector<FindingKind> KindsOf(const std::vector<Finding>& findings);

}  // namespace sweepless
