#include "tests/core/lab/stages.h"

#include <algorithm>
#include <cmath>

namespace sweepless {

Stages::Stages(const Lab& lab, PlannerOptions policy)
    : options(std::move(policy)),
      data(lab.spec, options, lab.measurements),
      vacancies(lab.spec, {lab.measurements, lab.unmeasurable_hz}, lab.spec.candidates_hz),
      estimate(RecallEstimate(data, lab.plan.memory.estimate).value()) {}

Criterion CriterionOf(const std::vector<Criterion>& criteria, CriterionKind kind) {
  const auto found = std::ranges::find(criteria, kind, &Criterion::kind);
  return found == criteria.end() ? Criterion{kind, NAN} : *found;
}

std::vector<FindingKind> KindsOf(const std::vector<Finding>& findings) {
  std::vector<FindingKind> kinds(findings.size());
  std::ranges::transform(findings, kinds.begin(), &Finding::kind);
  return kinds;
}

}  // namespace sweepless
