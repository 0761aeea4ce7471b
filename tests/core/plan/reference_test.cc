#include "core/plan/reference.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/model/units.h"
#include "tests/core/lab/lab.h"

namespace sweepless {
namespace {

// A unit of a design with four modes, which `serial` scatters by about half a percent.
TestPlant UnitOfDesign(int serial, int ports = 1, double second_hz = 31,
                       double third_height = 0.2) {
  TestPlant plant = ScalarPlant([](std::complex<double>) { return 0.0; }, 10, 1e4);
  plant.response = [=](double) { return Eigen::MatrixXcd(Eigen::MatrixXcd::Zero(ports, ports)); };
  const double hertz[] = {7, second_hz, 140, 800}, heights[] = {1, -0.5, third_height, 0.06};
  for (int k = 0; k < 4; ++k) {
    const Eigen::VectorXd shape = Eigen::VectorXd::LinSpaced(ports, 0.4 * k - 0.9, 1);
    plant = WithMode(plant, hertz[k] * (1 + 0.005 * std::sin(serial * (k + 2))), 0.006 * (1 + k),
                     heights[k] * shape.lazyProduct(shape.transpose()));
  }
  return plant;
}

Spec SpecLike(const Lab& first) {
  Spec spec = first.spec;
  spec.reference = std::make_shared<Reference>(ReferenceOf(first.spec, first.plan).value());
  return spec;
}

std::vector<Finding> DifferencesOf(const Lab& lab) {
  std::vector<Finding> findings = lab.plan.progress.findings;
  std::erase_if(findings,
                [](const Finding& f) { return f.kind != FindingKind::kDiffersFromReference; });
  return findings;
}

void ExpectRightUnit(const Lab& lab) {
  EXPECT_EQ(lab.state(), State::kConverged) << lab.plan.progress.message;
  EXPECT_LE(lab.Error(), lab.spec.tolerance);
}

const Lab& FirstUnit() {
  static const Lab first = Lab(UnitOfDesign(0), UnitOfDesign(0).MakeSpec(1e-2), 1e-3).Run();
  return first;
}

TEST(Reference, LaterUnitsTakeLessThanHalfTheMeasurements) {
  for (const int ports : {1, 3}) {
    Lab first(UnitOfDesign(0, ports), UnitOfDesign(0, ports).MakeSpec(1e-2), 1e-3);
    first.Run();
    for (int serial = 1; serial <= 4; ++serial) {
      Lab unit(UnitOfDesign(serial, ports), SpecLike(first), 1e-3, 1 + serial);
      EXPECT_THAT(unit.plan.next_reasons, testing::Each(PickReason::kExpectedMode));
      ExpectRightUnit(unit.Run());
      EXPECT_LT(2 * unit.count(), first.count());
      EXPECT_THAT(DifferencesOf(unit), testing::IsEmpty());
      EXPECT_GE(unit.plan.progress.hidden_mode_risk,
                0.5 * first.plan.progress.hidden_mode_risk.value());
    }
  }
}

TEST(Reference, AModeThatIsNewLostOrMovedIsModelledAndNamed) {
  const struct {
    TestPlant plant;
    Difference difference;
    double frequency_hz;
  } faults[] = {{WithResonance(UnitOfDesign(1), 330, 0.015, 0.15), Difference::kNewMode, 330},
                {UnitOfDesign(2, 1, 31, 0), Difference::kLostMode, 140},
                {UnitOfDesign(3, 1, 28), Difference::kMovedMode, 28}};
  for (const auto& [plant, difference, frequency_hz] : faults) {
    Lab unit(plant, SpecLike(FirstUnit()), 1e-3, 5);
    ExpectRightUnit(unit.Run());
    const std::vector<Finding> found = DifferencesOf(unit);
    ASSERT_EQ(found.size(), 1);
    EXPECT_EQ(found[0].difference, difference);
    EXPECT_NEAR(found[0].frequency_hz, frequency_hz, 0.01 * frequency_hz);
    EXPECT_NEAR(found[0].shift.frequency, frequency_hz == 28 ? std::log(28 / 31.0) : 0, 0.01);
  }
}

TEST(Reference, AWeakModeThatHasLeftItsSeedsIsFoundAgain) {
  const auto with_weak = [](double hz) { return WithResonance(UnitOfDesign(0), hz, 0.003, 0.035); };
  Spec thorough = with_weak(60).MakeSpec(1e-2);
  Lab first(with_weak(60), thorough, 1e-3);
  first.SubmitAt({59.8, 60, 60.2});
  Lab unit(with_weak(62.1), SpecLike(first.Run()), 1e-3, 2);
  ExpectRightUnit(unit.Run());
  EXPECT_THAT(DifferencesOf(unit), testing::IsEmpty());
}

TEST(Reference, AWrongOneCostsMeasurementsAndNoTruth) {
  for (int seed = 0; seed < 6; ++seed) {
    // The reference's noise would excuse any error of a plant that is this small.
    const double size = seed % 2 == 0 ? 1 : 1e-3;
    const TestPlant plant = Rescaled(RandomStructure(seed, 4), size, 1);
    Lab unit(plant, SpecLike(FirstUnit()), 2e-4 * plant.Peak(), seed);
    ExpectRightUnit(unit.Run());
    EXPECT_THAT(DifferencesOf(unit), testing::Not(testing::IsEmpty()));
    EXPECT_NEAR(unit.plan.progress.estimated_noise_std.value() / unit.noise_std, 1, 0.4);
  }
}

TEST(Reference, ItsSearchCountsOnlyForAsTightATolerance) {
  Spec tighter = SpecLike(FirstUnit());
  tighter.tolerance /= 2;
  Lab unit(UnitOfDesign(1), tighter, 1e-3, 2);
  ExpectRightUnit(unit.Run());
  EXPECT_GE(unit.count(), 40);
}

TEST(Reference, APlantWithoutResonancesIsComparedByItsMagnitude) {
  Spec spec = Cell().MakeSpec(1e-2);
  spec.error_measure = ErrorMeasure::kRelative;
  const auto measured = [](const TestPlant& plant, const Spec& goal) {
    Lab lab(plant, goal);
    lab.noise_share = 1e-3;
    return Lab(lab.Run());
  };
  const Lab first = measured(Cell(), spec);
  const Lab good = measured(Shifted(Cell(), 1.06, 0.95), SpecLike(first));
  ExpectRightUnit(good);
  EXPECT_LT(good.count(), first.count());
  EXPECT_THAT(DifferencesOf(good), testing::IsEmpty());
  const Lab aged = measured(Shifted(Cell(), 1.7, 1), SpecLike(first));
  ExpectRightUnit(aged);
  ASSERT_EQ(DifferencesOf(aged).size(), 1);
  EXPECT_NEAR(std::exp(DifferencesOf(aged)[0].shift.gain), 1.7, 0.05);
}

TEST(Reference, AFilterThatHasShiftedAsAWholeKeepsItsModesAndItsCables) {
  const auto filter = [](double shift) {
    const Eigen::Vector2d leads_s = shift * Eigen::Vector2d(4e-9, 9e-9);
    return Delayed(Shifted(CoupledFilter(5), 1, shift), leads_s, leads_s);
  };
  Spec spec = filter(1).MakeSpec(1e-2);
  spec.estimate_delay = true;
  Lab first(filter(1), spec, 1e-3);
  Lab unit(filter(1.01), SpecLike(first.Run()), 1e-3, 2);
  ExpectRightUnit(unit.Run());
  EXPECT_LT(unit.count(), first.count());
  EXPECT_THAT(DifferencesOf(unit), testing::IsEmpty());
}

TEST(Reference, BroadPolesOfAReducedModelAreNotComparedOneByOne) {
  const TestPlant ladder = ScalarPlant(
      [](std::complex<double> s) {
        std::complex<double> z = 1;
        for (int k = 0; k < 40; ++k) z = 0.1 + 0.1 * s + 1.0 / (1.0 + 0.1 * s + 1.0 / z);
        return 1.0 / z;
      },
      1e-2, 300);
  for (const double tolerance : {1e-2, 1e-3, 1e-4}) {
    Lab first(ladder, ladder.MakeSpec(tolerance));
    Lab same(ladder, SpecLike(first.Run()));
    ExpectRightUnit(same.Run());
    EXPECT_THAT(DifferencesOf(same), testing::IsEmpty());
  }
}

TEST(Reference, AModelWithoutEstimatesOfItsPolesWillDo) {
  Plan bare = FirstUnit().plan;
  bare.poles.clear();
  const Reference reference = ReferenceOf(FirstUnit().spec, bare).value();
  EXPECT_NEAR(HertzOf(reference.modes.at(0).s.imag()), 7, 0.01);
  EXPECT_NEAR(reference.modes.at(1).height, 0.5, 0.03);
  EXPECT_TRUE(absl::IsFailedPrecondition(ReferenceOf(FirstUnit().spec, Plan()).status()));
}

}  // namespace
}  // namespace sweepless
