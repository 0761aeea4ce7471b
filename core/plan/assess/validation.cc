#include "core/plan/assess/validation.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace sweepless {
namespace {

ValidationVerdict UnderRule(const std::vector<Validation>& validations, double Validation::*miss,
                            const ValidationRule& rule, double tolerance) {
  const auto error_of = [&](const Validation& round) {
    return std::isnan(round.*miss + round.change) ? std::numeric_limits<double>::infinity()
                                                  : std::max(round.*miss, round.change);
  };
  ValidationVerdict verdict{rule.tests, 0, rule.earlier * tolerance};
  for (auto round = validations.rbegin(); round != validations.rend() && verdict.missing_tests > 0;
       ++round) {
    verdict.missing_tests = std::max(verdict.missing_tests - round->tests, 0);
    verdict.error = std::max(verdict.error, error_of(*round));
  }
  if (validations.empty()) return verdict;
  // The model that is returned comes from before the last round, so that round must be a test.
  if (validations.back().tests == 0) verdict.missing_tests = std::max(verdict.missing_tests, 2);
  const double last = error_of(validations.back());
  if (last / rule.last > verdict.error / rule.earlier) {
    verdict.error = last;
    verdict.limit = rule.last * tolerance;
  }
  return verdict;
}

}  // namespace

ValidationVerdict JudgeValidations(const std::vector<Validation>& validations,
                                   double Validation::*miss,
                                   const std::vector<ValidationRule>& rules, double tolerance) {
  std::vector<ValidationVerdict> verdicts;
  verdicts.reserve(rules.size());
  for (const ValidationRule& rule : rules) {
    verdicts.push_back(UnderRule(validations, miss, rule, tolerance));
  }
  return std::ranges::min(verdicts, {}, [](const ValidationVerdict& verdict) {
    return std::pair(verdict.missing_tests, verdict.error / verdict.limit);
  });
}

}  // namespace sweepless
