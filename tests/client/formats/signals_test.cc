#include "client/formats/signals.h"

#include <string>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "client/formats/signal_names.h"

namespace sweepless {
namespace {

absl::StatusOr<Signals> ParseSignals(const std::string& text, size_t least_channels,
                                     const std::string& columns = "") {
  return SignalsOf(ParseColumns(text).value(), "record.csv", columns, least_channels);
}

TEST(Signals, TakeTheirPeriodFromTimesInAnyUnit) {
  const Signals signals = ParseSignals("u,Time (ms),y\n1,2,5\n2,4,6\n0,6,7\n", 2).value();
  EXPECT_DOUBLE_EQ(signals.period_s.value_or(0), 2e-3);
  EXPECT_DOUBLE_EQ(signals.start_s, 2e-3);
  EXPECT_THAT(signals.channels[1].samples, testing::ElementsAre(5, 6, 7));
}

TEST(Signals, ACountOfSamplesIsNoTime) {
  const Signals signals = ParseSignals("index,u,y\n0,1,5\n1,2,6\n2,0,7\n", 2).value();
  EXPECT_FALSE(signals.period_s.has_value());
  EXPECT_EQ(signals.channels[0].name, "u");
}

TEST(Signals, ALostSampleIsRefused) {
  EXPECT_THAT(std::string(ParseSignals("t,u\n0,1\n1,1\n2,1\n5,1\n6,1\n", 1).status().message()),
              testing::HasSubstr("do not rise in even steps"));
}

TEST(Signals, ColumnsArePickedByNameOrNumber) {
  const Signals signals = ParseSignals("a,b,c\n9,1,5\n1,2,6\n2,0,7\n", 2, "c,1").value();
  EXPECT_EQ(signals.channels[0].name, "c");
  EXPECT_EQ(signals.channels[1].name, "a");
  EXPECT_FALSE(ParseSignals("a,b\n9,1\n1,2\n", 1, "0").ok());
}

TEST(Signals, NamesPutTheInputFirst) {
  std::vector<Signal> channels = {{"output_2"}, {"output_1"}, {"drive"}};
  EXPECT_TRUE(ArrangeByName(channels, 2));
  EXPECT_EQ(channels[0].name, "drive");
  EXPECT_EQ(channels[1].name, "output_1");
  EXPECT_FALSE(ArrangeByName(channels, 1));
}

}  // namespace
}  // namespace sweepless
