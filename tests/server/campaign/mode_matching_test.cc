#include "server/campaign/mode_matching.h"

#include <algorithm>
#include <cmath>
#include <random>
#include <set>

#include <gmock/gmock.h>

namespace sweepless::campaign {
namespace {

using testing::ElementsAre;
using Poles = std::vector<v1::Pole>;

constexpr double kReach = 1.25;

Poles PolesAt(const std::vector<double>& frequencies_hz) {
  Poles poles;
  for (const double hz : frequencies_hz) {
    poles.emplace_back().set_frequency_hz(hz);
    poles.back().set_damping(0.01);
  }
  return poles;
}

absl::StatusOr<std::vector<ModeFamily>> Match(const std::vector<Poles>& units, int most = 1000,
                                              const absl::Status& check = absl::OkStatus()) {
  std::vector<Modes> modes(units.size());
  for (size_t u = 0; u < units.size(); ++u) {
    for (const v1::Pole& pole : units[u]) modes[u].push_back(&pole);
  }
  return MatchModes(modes, kReach, most, [&] { return check; });
}

// The row of `odd`, which comes before five units like `usual`. 0 stands for no mode.
std::vector<double> RowOf(const Poles& odd, const Poles& usual) {
  std::vector<Poles> units(6, usual);
  units[0] = odd;
  const auto families = Match(units);
  std::vector<double> row;
  for (const ModeFamily& family : *families) {
    row.push_back(family.members[0] != nullptr ? family.members[0]->frequency_hz() : 0);
  }
  return row;
}

TEST(ModeMatching, AMissingOrAnExtraModeLeavesTheOthersInPlace) {
  const Poles usual = PolesAt({100, 110, 400});
  EXPECT_THAT(RowOf(PolesAt({110, 400}), usual), ElementsAre(0, 110, 400));
  EXPECT_THAT(RowOf(PolesAt({95, 100, 110, 400}), usual), ElementsAre(95, 100, 110, 400));
  EXPECT_THAT(RowOf(PolesAt({110, 125, 400}), usual), ElementsAre(0, 110, 125, 400));
  EXPECT_THAT(RowOf({}, usual), ElementsAre(0, 0, 0));
}

TEST(ModeMatching, AModeThatHasMovedKeepsItsFamilyWithinTheReach) {
  const Poles usual = PolesAt({100, 400});
  EXPECT_THAT(RowOf(PolesAt({100, 340}), usual), ElementsAre(100, 340));
  EXPECT_THAT(RowOf(PolesAt({100, 250}), usual), ElementsAre(100, 250, 0));
}

TEST(ModeMatching, AllowsForAShiftAsLargeAsTheSpacing) {
  EXPECT_THAT(RowOf(PolesAt({1050, 1102, 1158}), PolesAt({1000, 1050, 1103})),
              ElementsAre(1050, 1102, 1158));
  EXPECT_THAT(RowOf(PolesAt({202, 505, 1010}), PolesAt({200, 500, 1000, 1010})),
              ElementsAre(202, 505, 1010, 0));
}

TEST(ModeMatching, ShapesTellModesThatHaveChangedPlaces) {
  const auto shaped = [](Poles poles, double first) {
    for (v1::Pole& pole : poles) {
      for (const double value : {1.0, first}) {
        pole.mutable_output_shape()->add_real(value);
        pole.mutable_output_shape()->add_imag(0);
      }
      first = -first;
    }
    return poles;
  };
  const Poles usual = shaped(PolesAt({1000, 1010}), 1);
  EXPECT_THAT(RowOf(shaped(PolesAt({1002, 1008}), -1), usual), ElementsAre(1008, 1002));
  EXPECT_THAT(RowOf(shaped(PolesAt({1004}), -1), usual), ElementsAre(0, 1004));
}

TEST(ModeMatching, SortsAScatteredLotWithGapsAndStrays) {
  const std::vector<double> design_hz = {100, 108, 230, 240, 500, 900};
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  std::vector<Poles> units;
  for (int u = 0; u < 200; ++u) {
    const double scale = 1 + 0.02 * normal(random);
    Poles& poles = units.emplace_back();
    for (int k = 0; k < std::ssize(design_hz); ++k) {
      if (u % 40 == k) continue;
      poles.push_back(PolesAt({design_hz[k] * scale * (1 + 0.003 * normal(random))})[0]);
      poles.back().set_height(k);  // Matching ignores it, so it can carry the truth.
    }
    if (u % 25 == 0) {
      poles.push_back(PolesAt({2000 * scale})[0]);
      poles.back().set_height(6);
    }
  }
  const auto families = Match(units);
  ASSERT_EQ(families->size(), 7U);
  for (int k = 0; k < 7; ++k) {
    Modes members = (*families)[k].members;
    std::erase(members, nullptr);
    EXPECT_EQ(std::ssize(members), k < 6 ? 195 : 8);
    for (const v1::Pole* member : members) EXPECT_EQ(member->height(), k);
  }
}

TEST(ModeMatching, PutsEveryModeOfUnrelatedUnitsInExactlyOneFamily) {
  std::mt19937 random(2);
  std::vector<Poles> units;
  size_t count = 0;
  for (int u = 0; u < 60; ++u) {
    std::vector<double> frequencies_hz(u % 7);
    for (double& hz : frequencies_hz) hz = std::exp(std::uniform_real_distribution(0., 9.)(random));
    std::ranges::sort(frequencies_hz);
    count += units.emplace_back(PolesAt(frequencies_hz)).size();
  }
  const auto families = Match(units);
  Modes placed;
  for (const ModeFamily& family : *families) {
    std::ranges::remove_copy(family.members, std::back_inserter(placed), nullptr);
  }
  EXPECT_EQ(placed.size(), count);
  EXPECT_EQ(std::set(placed.begin(), placed.end()).size(), count);
  EXPECT_TRUE(std::ranges::is_sorted(*families, {}, &ModeFamily::frequency_hz));
}

TEST(ModeMatching, StopsAtItsLimitAndWhenCancelled) {
  const std::vector<Poles> units = {PolesAt({1, 10}), PolesAt({100})};
  EXPECT_TRUE(Match(units, 3).ok());
  EXPECT_TRUE(absl::IsFailedPrecondition(Match(units, 2).status()));
  EXPECT_TRUE(absl::IsCancelled(Match(units, 3, absl::CancelledError()).status()));
}

}  // namespace
}  // namespace sweepless::campaign
