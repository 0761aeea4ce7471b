#include "core/model/passivity.h"

#include <algorithm>
#include <cmath>
#include <random>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/linalg/decompositions.h"
#include "core/model/units.h"

namespace sweepless {
namespace {

using Eigen::MatrixXd;
using enum PassivityKind;

StateSpace Gain(const MatrixXd& d) {
  return {MatrixXd(0, 0), MatrixXd(0, d.cols()), MatrixXd(d.rows(), 0), d};
}

StateSpace Gain(double d) { return Gain(MatrixXd::Constant(1, 1, d)); }

void Grow(StateSpace& model, Eigen::Index states) {
  const Eigen::Index n = model.order() + states;
  model.a.conservativeResizeLike(MatrixXd::Zero(n, n));
  model.b.conservativeResizeLike(MatrixXd::Zero(n, model.inputs()));
  model.c.conservativeResizeLike(MatrixXd::Zero(model.outputs(), n));
}

// Adds height 2ζωs / (s² + 2ζωs + ω²) to the first entry: a circle that reaches `height` at ω.
StateSpace WithResonance(StateSpace model, double frequency_hz, double damping, double height) {
  const Eigen::Index i = model.order();
  const double omega = OmegaOf(frequency_hz);
  Grow(model, 2);
  model.a(i, i + 1) = omega;
  model.a(i + 1, i) = -omega;
  model.a(i + 1, i + 1) = -2 * damping * omega;
  model.b(i + 1, 0) = 1;
  model.c(0, i + 1) = height * 2 * damping * omega;
  return model;
}

// Adds height ω / (s + ω).
StateSpace WithLag(StateSpace model, double frequency_hz, double height) {
  const Eigen::Index i = model.order();
  Grow(model, 1);
  model.a(i, i) = -OmegaOf(frequency_hz);
  model.b(i, 0) = 1;
  model.c(0, i) = height * OmegaOf(frequency_hz);
  return model;
}

std::vector<PassivityViolation> Violations(const StateSpace& model, PassivityKind kind) {
  const auto violations = FindPassivityViolations(model, kind);
  EXPECT_TRUE(violations.ok()) << violations.status();
  return violations.value_or(std::vector<PassivityViolation>{{NAN, NAN, NAN, NAN}});
}

TEST(Passivity, FindsTheEndsOfANarrowViolationAtAnyScale) {
  for (const double hz : {1e-3, 1.0, 1e11}) {
    const double damping = 1e-6, height = 1.00001;
    const auto found = Violations(WithResonance(Gain(0), hz, damping, height), kScattering);
    ASSERT_EQ(found.size(), 1) << hz;
    const double half_width = hz * damping * std::sqrt(height * height - 1);
    EXPECT_NEAR(found[0].min_frequency_hz, hz - half_width, 1e-3 * half_width);
    EXPECT_NEAR(found[0].max_frequency_hz, hz + half_width, 1e-3 * half_width);
    EXPECT_NEAR(found[0].worst_frequency_hz, hz, 0.01 * half_width);
    EXPECT_NEAR(found[0].excess, height - 1, 1e-9);
    EXPECT_THAT(Violations(WithResonance(Gain(0), hz, damping, 0.99999), kScattering),
                testing::IsEmpty());
  }
}

TEST(Passivity, LosslessModelsArePassive) {
  EXPECT_THAT(Violations(WithResonance(Gain(1), 1e9, 1e-4, -2), kScattering), testing::IsEmpty());
  EXPECT_THAT(Violations(Gain(-1), kScattering), testing::IsEmpty());
  EXPECT_THAT(Violations(WithResonance(Gain(0), 50, 0.01, 1e6), kImmittance), testing::IsEmpty());
}

TEST(Passivity, RangesReachZeroAndInfinity) {
  const auto low = Violations(WithLag(Gain(0), 100, 2), kScattering);
  ASSERT_EQ(low.size(), 1);
  EXPECT_EQ(low[0].min_frequency_hz, 0);
  EXPECT_NEAR(low[0].max_frequency_hz, 100 * std::sqrt(3), 1e-5);
  EXPECT_NEAR(low[0].excess, 1, 1e-12);

  const auto high = Violations(WithLag(Gain(-1), 100, 5), kImmittance);
  ASSERT_EQ(high.size(), 1);
  EXPECT_NEAR(high[0].min_frequency_hz, 200, 1e-5);
  EXPECT_EQ(high[0].max_frequency_hz, INFINITY);
  EXPECT_NEAR(high[0].excess, 1, 1e-6);
}

TEST(Passivity, JudgesTheMatrixAndNotItsEntries) {
  const auto found = Violations(Gain(MatrixXd::Constant(2, 2, 0.6)), kScattering);
  ASSERT_EQ(found.size(), 1);
  EXPECT_NEAR(found[0].excess, 0.2, 1e-12);
  EXPECT_EQ(Violations(Gain(MatrixXd{{1, 3}, {0, 1}}), kImmittance).size(), 1);
  EXPECT_THAT(Violations(Gain(MatrixXd{{1, 3}, {-3, 1}}), kImmittance), testing::IsEmpty());
}

TEST(Passivity, ADelayMattersOnlyToImmittances) {
  StateSpace model = Gain(0.5);
  model.delay_s = 1e-3;
  EXPECT_THAT(Violations(model, kScattering), testing::IsEmpty());
  const auto found = Violations(model, kImmittance);
  ASSERT_GT(found.size(), 1);
  EXPECT_NEAR(found[0].min_frequency_hz, 250, 1e-4);
  EXPECT_NEAR(found[0].max_frequency_hz, 750, 1e-4);
  EXPECT_EQ(found.back().max_frequency_hz, INFINITY);
}

TEST(Passivity, APortsDelayMattersOnlyToImmittances) {
  StateSpace model = Gain(0.5 * MatrixXd::Identity(2, 2));
  model.input_delays_s = model.output_delays_s = Eigen::Vector2d(0, 0);
  EXPECT_THAT(Violations(model, kImmittance), testing::IsEmpty());
  model.input_delays_s[1] = 4e-4;
  model.output_delays_s[1] = 6e-4;
  EXPECT_THAT(Violations(model, kScattering), testing::IsEmpty());
  const auto found = Violations(model, kImmittance);
  ASSERT_GT(found.size(), 1);
  EXPECT_NEAR(found[0].min_frequency_hz, 250, 1e-4);
  EXPECT_EQ(found.back().max_frequency_hz, INFINITY);
}

TEST(Passivity, ADelayedImmittanceIsNotPassiveEvenIfTheSampledTurnsAre) {
  StateSpace model = Gain(MatrixXd{{1, 0}, {0, 1e-12}});
  model.input_delays_s = model.output_delays_s = Eigen::Vector2d(0, 1e-3);
  EXPECT_THAT(Violations(model, kImmittance), testing::SizeIs(1));
}

TEST(Passivity, RefusesModelsThatAreNoNetworks) {
  EXPECT_FALSE(FindPassivityViolations(Gain(MatrixXd::Zero(2, 1)), kScattering).ok());
}

// The same response from a singular E, with D held in states.
StateSpace AsDescriptor(StateSpace model) {
  const Eigen::Index n = model.order(), m = model.inputs();
  Grow(model, m);
  model.e = MatrixXd::Identity(n + m, n + m);
  for (Eigen::Index k = 0; k < m; ++k) {
    model.e(n + k, n + k) = 0;
    model.a(n + k, n + k) = -1;
    model.b(n + k, k) = 1;
    model.c.col(n + k) = model.d.col(k);
  }
  model.d.setZero();
  return model;
}

// σ_max, or -λ_min of the Hermitian part.
double Activity(const FrequencyResponse& response, double frequency_hz, PassivityKind kind) {
  const Eigen::MatrixXcd h = response.At(frequency_hz);
  return kind == kScattering ? ComputeComplexSvd(h)->s[0]
                             : -HermitianEigenvalues(h + h.adjoint())->minCoeff() / 2;
}

// A random two-port's highest peak is found by brute force, and then moved to just above and just
// below the limit. The violation is then far narrower than the spacing of any grid.
TEST(Passivity, FindsABarelyActivePeakBetweenThePoles) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> uniform(-1, 1);
  for (int trial = 0; trial < 24; ++trial) {
    SCOPED_TRACE(trial);
    const PassivityKind kind = trial % 2 == 0 ? kScattering : kImmittance;
    const double centre_hz = std::pow(10, 4 + 7 * uniform(random));
    StateSpace model = Gain(MatrixXd::Zero(2, 2));
    for (int k = 0; k < 4; ++k) {
      model = WithResonance(model, centre_hz * (1 + 0.2 * uniform(random)), 0.05, -1);
      const double size = model.c(0, 2 * k + 1);
      model.b(2 * k + 1, 1) = uniform(random);
      model.c(0, 2 * k) = size * uniform(random) / 2;
      model.c(1, 2 * k + 1) = size * uniform(random);
    }
    const FrequencyResponse response = *FrequencyResponse::Of(model);
    double peak_hz = centre_hz, peak = 0;
    for (double step_hz = centre_hz / 100; step_hz > centre_hz * 1e-8; step_hz /= 40) {
      const double around_hz = peak_hz;
      for (int k = -50; k <= 50; ++k) {
        const double activity = Activity(response, around_hz + k * step_hz, kind);
        if (activity > peak) std::tie(peak, peak_hz) = std::pair(activity, around_hz + k * step_hz);
      }
    }
    // Poles at both ends of fourteen decades, too weak to move the peak.
    if (trial % 3 == 0) model = WithLag(WithLag(model, 1e-3, 1e-12), 1e11, 1e-12);

    for (const double margin : {1e-7, -1e-7}) {
      StateSpace moved = model;
      moved.c *= (1 + margin) / peak;
      if (kind == kImmittance) moved.d.setIdentity();
      const auto found = Violations(trial % 4 < 2 ? moved : AsDescriptor(moved), kind);
      ASSERT_EQ(found.size(), margin > 0 ? 1 : 0);
      if (margin < 0) continue;
      EXPECT_NEAR(found[0].worst_frequency_hz, peak_hz, 1e-5 * peak_hz);
      EXPECT_NEAR(found[0].excess, margin, 1e-9);
    }
  }
}

}  // namespace
}  // namespace sweepless
