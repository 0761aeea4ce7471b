// The default strategy when the model has to be passive.

#include <cmath>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/fit/passive_search.h"
#include "tests/core/lab/stages.h"

namespace sweepless {
namespace {

Spec PassiveSpec(const TestPlant& plant, double tolerance,
                 PassivityKind kind = PassivityKind::kScattering) {
  Spec spec = plant.MakeSpec(tolerance);
  spec.passive = kind;
  return spec;
}

bool IsPassive(const Lab& lab, PassivityKind kind = PassivityKind::kScattering) {
  return lab.IsStable() && FindPassivityViolations(lab.plan.model.value(), kind).value().empty();
}

double Asymmetry(const Lab& lab) {
  const FrequencyResponse model = FrequencyResponse::Of(lab.plan.model.value()).value();
  double most = 0;
  for (const double hz : lab.plant.Grid(50))
    most = std::max(most, (model.At(hz) - model.At(hz).transpose()).norm());
  return most;
}

void ExpectPassiveAndRight(const Lab& lab) {
  EXPECT_EQ(lab.state(), State::kConverged) << lab.plan.progress.message;
  EXPECT_TRUE(IsPassive(lab, lab.spec.passive.value()));
  EXPECT_LE(lab.Error(), lab.spec.tolerance);
  EXPECT_TRUE(lab.plan.progress.error_before_passivity.has_value());
}

TEST(Passive, NoisySweepsOfReciprocalNetworksGiveReciprocalModelsOfLowOrder) {
  for (int seed = 0; seed < 6; ++seed) {
    const TestPlant plant = RandomNetwork(seed, 8, 1 + seed % 3);
    Lab lab(plant, PassiveSpec(plant, 1e-2), 5e-4, seed);
    lab.Record(plant.EvenGrid(600)).Replan();
    ExpectPassiveAndRight(lab);
    EXPECT_LT(Asymmetry(lab), 1e-10) << seed;
    EXPECT_LE(lab.order(), 16 + 8) << seed;
  }
}

TEST(Passive, ErrorsThatAreNotReciprocalCostFewStates) {
  TestPlant plant = RandomNetwork(1, 20, 4);
  plant.response = [base = plant.response](double hz) {
    const Eigen::Vector4cd tracking(1, 0.996, std::polar(0.998, 0.004), std::polar(1.0, -0.004));
    return Eigen::MatrixXcd(base(hz) * tracking.asDiagonal());
  };
  plant = WithRipple(plant, 3e-3, 7);
  Lab plain(plant, plant.MakeSpec(2e-2), 3e-4), lab(plant, PassiveSpec(plant, 2e-2), 3e-4);
  plain.Record(plant.EvenGrid(400)).Replan();
  lab.Record(plant.EvenGrid(400)).Replan();
  ExpectPassiveAndRight(lab);
  EXPECT_LT(Asymmetry(lab), 1e-10);
  EXPECT_LE(lab.order(), 1.3 * plain.order());
}

TEST(Passive, AModelThatPassesNeedsNoGuardsHoweverFarItIsFromAPoorFit) {
  // The fit is a lag of height 0.99, and a false mode that lifts it above 1.
  const Modal fit = ModalOf({-10, {-0.05, 1}}, Eigen::Vector4d(9.9, 0.0025, 0, 0), 1, 1).value();
  const Modal lag = ModalOf({-10}, Eigen::Vector2d(9.9, 0), 1, 1).value();
  const Eigen::VectorXd omega = Eigen::VectorXd::LinSpaced(400, 0.1, 4);
  const Target target{
      omega, Tabulate(fit, omega), Eigen::VectorXd::Constant(400, 0.005), true, {0.1, 4, true}};
  const Target truth{omega, Tabulate(lag, omega), Eigen::VectorXd::Constant(400, 0.06)};
  const auto excess = [&](const Modal& trial) { return truth.Excess(trial); };
  const Modal passive =
      MakePassive(fit, fit, target, {}, excess, [] { return false; }).value().value();
  EXPECT_THAT(FindActiveOmegas(passive, {}).value(), testing::IsEmpty());
  EXPECT_LE(excess(passive), 1);
  EXPECT_EQ(CountStates(passive.poles), 3);
}

TEST(Passive, AFitThatIsOverTheLimitDoesNotMakeItsDataActive) {
  // No causal model follows this phase, and the nearest ones rise above 1.
  const TestPlant plant{[](double hz) {
                          const double phase = 0.3 * std::sin(hz / 1e8) - hz / 5e8;
                          return Eigen::MatrixXcd::Constant(1, 1, std::polar(0.99, phase));
                        },
                        1e8, 2e9};
  Lab lab(plant, PassiveSpec(plant, 1e-3), 1e-4);
  lab.Record(plant.EvenGrid(200)).Replan();
  EXPECT_NE(lab.state(), State::kConverged);
  for (const Finding& finding : lab.plan.progress.findings)
    EXPECT_NE(finding.kind, FindingKind::kActiveData);
  EXPECT_TRUE(IsPassive(lab));
  EXPECT_LE(lab.Error(), 1.1 * lab.plan.progress.estimated_error.value());
}

TEST(Passive, ABadCalibrationIsNamedAndCostsAboutItsOwnSize) {
  const TestPlant plant = Shifted(RandomNetwork(2, 4, 2), 1.05, 1);
  Lab lab(plant, PassiveSpec(plant, 1e-3), 1e-4);
  lab.Record(plant.EvenGrid(300)).Replan();
  EXPECT_EQ(lab.state(), State::kNoiseLimited);
  EXPECT_EQ(lab.plan.progress.findings.at(0).kind, FindingKind::kActiveData);
  EXPECT_TRUE(IsPassive(lab));
  EXPECT_LE(lab.Error(), 0.07);
  EXPECT_NEAR(lab.plan.progress.estimated_error.value() / lab.Error(), 1, 0.2);
}

TEST(Passive, APlannedRunKeepsWhatIsNotReciprocal) {
  TestPlant isolator = CoupledFilter(4);
  isolator.response = [base = isolator.response](double hz) {
    return Eigen::MatrixXcd(base(hz) * Eigen::Vector2cd(1, 0.3).asDiagonal());
  };
  Lab lab(isolator, PassiveSpec(isolator, 1e-2), 5e-4);
  ExpectPassiveAndRight(lab.Run());
  EXPECT_GT(Asymmetry(lab), 0.5);
}

TEST(Passive, DelaysStayEqualAtAPortsInputAndOutput) {
  const Eigen::Vector2d leads_s(4e-9, 9e-9);
  const TestPlant plant = Delayed(CoupledFilter(5), leads_s, leads_s);
  for (const bool swept : {false, true}) {
    Lab lab(plant, PassiveSpec(plant, 1e-2), 3e-4);
    lab.spec.estimate_delay = true;
    if (swept) lab.Record(plant.EvenGrid(300));
    lab.Replan();
    ExpectPassiveAndRight(lab.Run());
    EXPECT_LT(Asymmetry(lab), 1e-10);
    EXPECT_LE(lab.order(), 20);
  }
}

TEST(Passive, AnImpedanceThatSpansDecadesKeepsItsAccuracy) {
  const TestPlant capacitor =
      ScalarPlant([](std::complex<double> s) { return 1e6 / s + 5e-3 + 5e-10 * s; }, 6e4, 6e9);
  Lab lab(capacitor, PassiveSpec(capacitor, 2e-2, PassivityKind::kImmittance));
  lab.spec.error_measure = ErrorMeasure::kRelative;
  lab.spec.relative_floor = 1e-4;
  lab.noise_share = 2e-3;
  lab.Replan();
  ExpectPassiveAndRight(lab.Run());
  EXPECT_LE(lab.order(), 6);
}

TEST(Passive, DataJustOverTheLimitIsFineAndAnAmplifierIsNot) {
  const TestPlant lossless = RandomNetwork(2, 4, 2);
  const TestPlant miscalibrated = Shifted(lossless, 1.002, 1), amplifier = Shifted(lossless, 3, 1);
  Lab over(miscalibrated, PassiveSpec(miscalibrated, 1e-2), 1e-4);
  ExpectPassiveAndRight(over.Run());

  Lab active(amplifier, PassiveSpec(amplifier, 1e-2), 1e-4);
  EXPECT_EQ(active.Run().state(), State::kNoiseLimited);
  EXPECT_EQ(active.plan.progress.findings.at(0).kind, FindingKind::kActiveData);
  EXPECT_FALSE(active.plan.progress.error_before_passivity.has_value());
  EXPECT_LE(active.count(), over.count());
}

TEST(Passive, AnExperimentThatHasEndedNeedsNoNewMeasurement) {
  const TestPlant plant = Shifted(RandomNetwork(3, 6, 2), 1.001, 1);
  for (const int budget : {400, 14}) {
    Lab lab(plant, plant.MakeSpec(1e-2), 3e-4);
    lab.spec.max_measurements = budget;
    const State state = lab.Run().state();
    ASSERT_FALSE(IsPassive(lab));
    lab.spec.passive = PassivityKind::kScattering;
    lab.Replan();
    EXPECT_EQ(lab.state(), state) << lab.plan.progress.message;
    EXPECT_THAT(lab.plan.next_hz, testing::IsEmpty());
    EXPECT_TRUE(IsPassive(lab));
    EXPECT_TRUE(lab.plan.progress.error_before_passivity.has_value());
  }
}

TEST(Passive, AFailureIsReportedAsOne) {
  // The spec fixes the response at infinity, where no residue can make it passive.
  const TestPlant plant =
      ScalarPlant([](std::complex<double> s) { return 1.5 - 100.0 / (s + 100.0); }, 0.1, 10);
  Lab lab(plant, PassiveSpec(plant, 1e-3));
  lab.spec.noise_std = 0;
  lab.spec.feedthrough = Eigen::MatrixXd::Constant(1, 1, 1.5);
  lab.Replan();
  EXPECT_EQ(lab.Run().state(), State::kNoiseLimited);
  EXPECT_EQ(lab.plan.progress.findings.at(0).kind, FindingKind::kPassivity);
  EXPECT_FALSE(lab.plan.progress.findings.at(0).remedied);
  EXPECT_FALSE(lab.plan.progress.error_before_passivity.has_value());
}

}  // namespace
}  // namespace sweepless
