#include "core/fit/pole_fit.h"

#include <gtest/gtest.h>

#include "core/fit/fit_variance.h"
#include "core/fit/order_selection.h"
#include "core/fit/reduction.h"
#include "core/fit/vector_fit.h"

namespace sweepless {
namespace {

const PoleSet kTruePoles = {{-0.4, 0}, {-0.02, 0.8}, {-0.05, 1.5}};

// Two entries with kTruePoles. The noise is uniform, and has a variance of 1 once it is weighted.
Observations ObserveTruePoles(double noise) {
  std::srand(1);
  Observations data{Eigen::VectorXd::LinSpaced(60, 0.1, 2.5),
                    Eigen::VectorXd::Constant(60, 1 / noise)};
  Eigen::MatrixXd coefficients(6, 2);
  coefficients << 0.3, -0.2, 0.02, 0.01, -0.01, 0.03, 0.04, -0.05, 0.02, 0.02, 0.5, 0;
  data.weighted = PoleBasis(kTruePoles, data.omega, true) * coefficients / noise +
                  std::sqrt(3.0) * Table::Random(120, 2);
  data.limits = {0.1, 2.5};
  return data;
}

double DistanceToTruePoles(PoleSet poles) {
  if (poles.size() != kTruePoles.size()) return 1;
  std::ranges::sort(poles, {}, [](std::complex<double> pole) { return pole.imag(); });
  double distance = 0;
  for (size_t k = 0; k < poles.size(); ++k) distance += std::abs(poles[k] - kTruePoles[k]);
  return distance;
}

bool Never() { return false; }

TEST(VectorFit, FindsPolesFromAFarStartInOneStep) {
  const Observations data = ObserveTruePoles(1e-10);
  const PoleFit start = FitResidues(data, {{-2, 0}, {-0.3, 0.3}, {-0.5, 2.2}}).value();
  EXPECT_LT(DistanceToTruePoles(RelocatePoles(data, start).value()), 1e-5);
}

TEST(PoleFit, PolishingReachesTheNoise) {
  const Observations data = ObserveTruePoles(1e-5);
  const PoleFit start = FitResidues(data, {{-0.5, 0}, {-0.03, 0.81}, {-0.04, 1.48}}).value();
  const PoleFit fit = PolishPoles(data, start, 20, 0.01).value();
  EXPECT_NEAR(fit.squares / fit.freedom(), 1, 0.3);
  EXPECT_LT(DistanceToTruePoles(fit.poles), 1e-4);
}

TEST(PoleFit, FindsAStretchOfTheFrequenciesWithThePoles) {
  Observations data = ObserveTruePoles(1e-5);
  const Eigen::VectorXd ramp =
      Eigen::VectorXd::NullaryExpr(60, [](Eigen::Index k) { return k * 37 % 60 / 60.0; });
  data.omega.array() *= (-2e-3 * ramp.array()).exp();
  data.nuisance = {ramp.cast<std::complex<double>>(), {{0, Eigen::RowVector2d::Ones()}}, ramp};
  const PoleFit fit = PolishPoles(data, FitResidues(data, kTruePoles).value(), 20, 0.01).value();
  EXPECT_NEAR(fit.nuisance[0], 0, 1e-4);
  EXPECT_NEAR(fit.nuisance[1], 2e-3, 1e-5);

  // What the stretch leaves uncertain, the model does too.
  const Eigen::VectorXd peak = Eigen::VectorXd::Constant(1, 0.8);
  const double with = FitCovariance::Of(data, fit).value().Variance(peak)(0, 0);
  data = ObserveTruePoles(1e-5);
  EXPECT_GT(with, 1.2 * FitCovariance::Of(data, FitResidues(data, fit.poles).value())
                            .value()
                            .Variance(peak)(0, 0));
}

TEST(OrderSelection, ArrivesAtTheTrueOrderFromBelowAndFromAbove) {
  const Observations data = ObserveTruePoles(1e-3);
  PoleSet too_many = kTruePoles;
  too_many.insert(too_many.end(), {{-0.01, 0.4}, {-0.1, 2}, {-3, 0}});
  for (const bool known : {true, false}) {
    for (const PoleSet& start : {PoleSet(), too_many}) {
      const PoleFit fit = SelectOrder(data, {known}, start, true, Never).value();
      EXPECT_LT(DistanceToTruePoles(fit.poles), 1e-2) << known << " " << start.size();
    }
  }
}

TEST(FitCovariance, SumsToTheNumberOfParametersOverTheSamples) {
  const Observations data = ObserveTruePoles(1e-3);
  const PoleFit fit = OptimizePoles(data, kTruePoles, 0, 10, 0.01).value();
  const Eigen::MatrixXd variance = FitCovariance::Of(data, fit)->Variance(data.omega);
  EXPECT_NEAR((data.weights.cwiseAbs2().asDiagonal() * variance).sum(), fit.parameters(), 1e-3);
}

TEST(Reduction, DropsWhatTheToleranceDoesNotNeedAndLeavesAStableModel) {
  Eigen::MatrixXd coefficients(7, 1);
  coefficients << 0.02, 0.01, 1e-6, 1e-6, 0.04, -0.02, 0.01;
  const Modal model =
      ModalOf({{-0.02, 0.8}, {-0.1, 1.1}, {-0.05, 1.5}, {40, 0}}, coefficients, 1, 1).value();
  Target target{Eigen::VectorXd::LinSpaced(400, 0.1, 2.5)};
  target.values = Tabulate(model, target.omega);
  target.allowed.setConstant(400, 1e-3);
  target.limits = {0.1, 2.5};
  const Modal reduced = ReduceModel(
                            model, target, [&](const Modal& m) { return target.Excess(m); }, Never)
                            .value();
  EXPECT_EQ(CountStates(reduced.poles), 4);
  EXPECT_LE(target.Excess(reduced), 1);
  for (const std::complex<double> pole : reduced.poles) EXPECT_LT(pole.real(), 0);
}

}  // namespace
}  // namespace sweepless
