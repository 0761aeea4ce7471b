#include "core/model/state_space.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/linalg/decompositions.h"
#include "core/model/bilinear.h"
#include "core/model/poles.h"
#include "core/model/simulate.h"
#include "core/model/units.h"

namespace sweepless {
namespace {

using Eigen::MatrixXd;

StateSpace DenseSystem() {
  return {MatrixXd::Random(7, 7) - 3 * MatrixXd::Identity(7, 7), MatrixXd::Random(7, 2),
          MatrixXd::Random(3, 7), MatrixXd::Random(3, 2)};
}

// ω² / (s² + 2ζωs + ω²)
StateSpace Oscillator(double frequency_hz, double damping) {
  const double omega = OmegaOf(frequency_hz);
  return {MatrixXd{{0, omega}, {-omega, -2 * damping * omega}}, MatrixXd{{0}, {omega}},
          MatrixXd{{1, 0}}, MatrixXd::Zero(1, 1)};
}

TEST(FrequencyResponse, SolvesTheStateEquationEvenIfEIsSingular) {
  StateSpace model = DenseSystem();
  model.e = MatrixXd::Random(7, 5) * MatrixXd::Random(5, 7);
  model.delay_s = 0.3;
  const double omega = 1.7;
  MatrixXd pencil(14, 14), right = MatrixXd::Zero(14, 2);
  pencil << -model.a, -omega * model.e, omega * model.e, -model.a;
  right.topRows(7) = model.b;
  const MatrixXd state = Solve(pencil, right).value();
  Eigen::MatrixXcd h = FrequencyResponse::Of(model)->At(HertzOf(omega));
  h *= std::polar(1.0, omega * model.delay_s);
  EXPECT_LT((h.real() - model.c * state.topRows(7) - model.d).norm(), 1e-11);
  EXPECT_LT((h.imag() - model.c * state.bottomRows(7)).norm(), 1e-11);
  EXPECT_LE(FindPoles(model)->size(), 7);
}

TEST(FrequencyResponse, NamesAMatrixOfTheWrongShape) {
  StateSpace model = DenseSystem();
  model.b.setZero(6, 2);
  EXPECT_THAT(std::string(FrequencyResponse::Of(model).status().message()),
              testing::HasSubstr("B is 6x2"));
}

StateSpace BehindCables(StateSpace model) {
  model.delay_s = 0.1;
  model.input_delays_s = Eigen::Vector2d(0.025, 0.2);
  model.output_delays_s = Eigen::Vector3d(0.025, 0.5, 0.33);
  return model;
}

TEST(Delays, TurnEachEntryByItsOutputsAndItsInputs) {
  const StateSpace bare = DenseSystem(), model = BehindCables(bare);
  const double omega = 1.7;
  const auto at = [&](const StateSpace& m) { return FrequencyResponse::Of(m)->At(HertzOf(omega)); };
  EXPECT_LT(std::abs(at(model)(2, 1) - at(bare)(2, 1) * std::polar(1.0, -omega * 0.63)), 1e-12);
  EXPECT_LT(std::abs(at(SelectPorts(model, {1}, {1, 0}))(0, 1) - at(model)(1, 0)), 1e-12);
  EXPECT_EQ(at(WithoutDelays(model)), at(bare));
  EXPECT_EQ(EntryDelays(SampleBilinear(model, 0.4).value()), EntryDelays(model));
}

TEST(Delays, MustBeOneForEachPort) {
  StateSpace model = BehindCables(DenseSystem());
  model.output_delays_s = Eigen::Vector2d(0, 0);
  EXPECT_THAT(std::string(ValidateModel(model).message()),
              testing::HasSubstr("output_delays_s has 2 values, but must have 3"));
}

TEST(Delays, ShiftEachEntrysResponseInTimeOnce) {
  // Entry (0, 0) is late by three periods in all, though by half a period at each port.
  const StateSpace bare = Discretize(DenseSystem(), 0.05).value();
  MatrixXd first = MatrixXd::Zero(2, 40), second = first;
  first.row(0).setRandom();
  second.row(1).setRandom();
  const MatrixXd output = Simulate(BehindCables(bare), first + second).value();
  const MatrixXd early = Simulate(bare, first).value(), late = Simulate(bare, second).value();
  for (int k = 7; k < 40; ++k) {
    EXPECT_NEAR(output(0, k), early(0, k - 3) + (late(0, k - 6) + late(0, k - 7)) / 2, 1e-12);
  }
}

TEST(Poles, GiveFrequencyDampingAndQ) {
  const std::vector<Pole> poles = FindPoles(Oscillator(50, 0.01)).value();
  ASSERT_EQ(poles.size(), 1);
  EXPECT_NEAR(poles[0].frequency_hz, 50, 1e-10);
  EXPECT_NEAR(poles[0].damping, 0.01, 1e-12);
  EXPECT_NEAR(poles[0].quality_factor, 50, 1e-8);
  EXPECT_TRUE(AreStable(poles));
  EXPECT_FALSE(AreStable(FindPoles(Oscillator(50, -0.01)).value()));
}

TEST(Bilinear, MatchesTheContinuousModelAtTheWarpedFrequency) {
  const StateSpace model = DenseSystem();
  const double period_s = 0.4, omega = 5;
  const StateSpace sampled = SampleBilinear(model, period_s).value();
  const double warped = 2 / period_s * std::tan(omega * period_s / 2);
  EXPECT_LT((FrequencyResponse::Of(sampled)->At(HertzOf(omega)) -
             FrequencyResponse::Of(model)->At(HertzOf(warped)))
                .norm(),
            1e-12);
  EXPECT_TRUE(AreStable(FindPoles(sampled).value()));
}

}  // namespace
}  // namespace sweepless
