#include "tests/client/formats/reading.h"

namespace sweepless {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using namespace std::complex_literals;  // NOLINT(google-build-using-namespace)

std::string Version2(const std::string& keywords, const std::string& data) {
  return "[Version] 2.1\n# Hz S RI R 50\n" + keywords + "\n[Network Data]\n" + data + "\n[End]\n";
}

TEST(Touchstone, OptionsComeInAnyOrderAndCaseAndHaveDefaults) {
  ExpectPoint(Read("#\n2 0.5 90\n", "a.s1p"), 0, 2e9, {0.5i});
  ExpectPoint(Read("  # r 75 db mhz\n2 -20 180\n"), 0, 2e6, {-0.1});
  ExpectPoint(Read("#KHZ\tRI\n2 1 -1\n"), 0, 2e3, {1.0 - 1i});
  EXPECT_THAT(Read("# mHz S RI R (75+0j)\n2 1 1\n").reference_impedances_ohm, ElementsAre(75));
  EXPECT_THAT(Read("2 0.5 90\n", "a.S1P").warnings, Mentions("no option line"));
}

TEST(Touchstone, APrefixMovesTheDecimalPointExactly) {
  EXPECT_EQ(Read("# GHz S RI\n4.1 0 0\n").points.at(0).frequency_hz, 4100000000.0);
}

TEST(Touchstone, TwoPortsComeInEitherOrder) {
  const std::string data = "1 1 0 2 0 3 0 4 0";
  ExpectPoint(Read("# Hz S RI\n" + data), 0, 1, {1, 3, 2, 4});
  ExpectPoint(Read(Version2("[Number of Ports] 2\n[Two-Port Data Order] 21_12", data)), 0, 1,
              {1, 3, 2, 4});
  ExpectPoint(Read(Version2("[number_of_ports] 2\n[TWO-PORT DATA ORDER] 12_21", data)), 0, 1,
              {1, 2, 3, 4});
  EXPECT_THAT(Refusal(Version2("[Number of Ports] 2", data)), HasSubstr("Two-Port Data Order"));
}

TEST(Touchstone, WrappedRowsShowThePortsWithoutAnExtension) {
  const std::string rows = " 1 0 2 0 3 0 ! row 1\n! a remark\n4 0 5 0 6 0\n\n7 0 8 0\n9 0\n";
  const Sweep sweep = Read("# Hz S RI\n0" + rows + "5" + rows);
  ExpectPoint(sweep, 0, 0, {1, 2, 3, 4, 5, 6, 7, 8, 9});
  ExpectPoint(sweep, 1, 5, {1, 2, 3, 4, 5, 6, 7, 8, 9});
}

TEST(Touchstone, TrianglesAreMirrored) {
  const std::string keywords = "[Number of Ports] 3\n[Matrix Format] ";
  const std::string data = "1 1 0 2 0 3\n0 4 0 5 0 6 0";
  ExpectPoint(Read(Version2(keywords + "Lower", data)), 0, 1, {1, 2, 4, 2, 3, 5, 4, 5, 6});
  ExpectPoint(Read(Version2(keywords + "upper", data)), 0, 1, {1, 2, 3, 2, 4, 5, 3, 5, 6});
}

TEST(Touchstone, OnlyVersion1IsNormalised) {
  const std::string ones = "\n1 1 0 1 0 1 0 1 0\n";
  ExpectPoint(Read("# Hz Z RI R 50" + ones), 0, 1, {50, 50, 50, 50});
  ExpectPoint(Read("# Hz Y RI R 50" + ones), 0, 1, {0.02, 0.02, 0.02, 0.02});
  ExpectPoint(Read("# Hz H RI R 50" + ones), 0, 1, {50, 1, 1, 0.02});
  ExpectPoint(Read("# Hz G RI R 50" + ones), 0, 1, {0.02, 1, 1, 50});
  ExpectPoint(Read("# Hz Z RI R 25 100" + ones), 0, 1, {25, 50, 50, 100});
  const Sweep sweep = Read("[Version] 2.0\n# Hz Z RI R 50\n[Number of Ports] 1\n1 3 4\n");
  ExpectPoint(sweep, 0, 1, {3.0 + 4i});
  EXPECT_EQ(sweep.parameter, SweepParameter::kZ);
}

TEST(Touchstone, EachPortMayHaveItsOwnReference) {
  const std::string data = "1 0 0 0 0 0 0 0 0";
  EXPECT_THAT(Read("# Hz S RI R 50 75\n" + data).reference_impedances_ohm, ElementsAre(50, 75));
  EXPECT_THAT(Read(Version2("[Number of Ports] 2\n[Reference]\n25 ! one\n0.1", data))
                  .reference_impedances_ohm,
              ElementsAre(25, 0.1));
  const Sweep mixed = Read(Version2("[Number of Ports] 2\n[Mixed-Mode Order] D1,2\nC1,2", data));
  EXPECT_THAT(mixed.reference_impedances_ohm, ElementsAre(100, 25));
  EXPECT_THAT(mixed.warnings, Mentions("D1,2 C1,2"));
}

TEST(Touchstone, NoiseAndInformationBlocksAreNotNetworkData) {
  const std::string data = "1 1 0 2 0 2 0 4 0\n2 1 0 2 0 2 0 4 0\n";
  for (const std::string& file :
       {"# Hz S RI\n" + data + "2 0.7 0.6 69 0.3\n",
        Version2("[Number of Ports] 2\n[Begin Information]\n[Any] 1\n3 4\n[End Information]",
                 data + "[Noise Data]\n3 0.7 0.6 69 19")}) {
    const Sweep sweep = Read(file);
    EXPECT_EQ(sweep.points.size(), 2);
    EXPECT_THAT(sweep.warnings, Mentions("noise"));
  }
}

TEST(Touchstone, CommentsAndLaterOptionLinesChangeNothing) {
  const Sweep sweep =
      Read("! # MHz Z MA\n# Hz S RI\n1 1 2 ! 3 4\n! Port Impedance 30 0\n# GHz S DB\n2 3 4\n");
  ExpectPoint(sweep, 1, 2, {3.0 + 4i});
  EXPECT_THAT(sweep.reference_impedances_ohm, ElementsAre(50));
  EXPECT_THAT(sweep.warnings, ElementsAre(HasSubstr("line 5"), HasSubstr("line 4")));
}

TEST(Touchstone, PortImpedancesInCommentsWarnWheneverTheyDifferFromTheReference) {
  const auto warnings = [](const std::string& comment) {
    const std::string data = " 0 0 0 0 0 0 0 0\n";
    return Read("# Hz S RI R 50\n1" + data + "! Port Impedance 50 0 50 0\n2" + data + comment)
        .warnings;
  };
  EXPECT_THAT(warnings("! Port Impedance50 0\n!   50.0001 0\n"), testing::IsEmpty());
  EXPECT_THAT(warnings("! Port Impedance 50 0 0 0\n! 0 0 50 0\n"), testing::IsEmpty());
  EXPECT_THAT(warnings("!Port impedance 50 0\n! 50 -3\n"),
              ElementsAre(HasSubstr("line 5: the port impedance of 50-3j ohms at port 2")));
  EXPECT_THAT(warnings("! Port Impedance: 75\n"), Mentions("75 ohms at port 1"));
}

TEST(Touchstone, TakesWhatSloppyWritersProduce) {
  ExpectPoint(Read("# Hz S RI R 50,0\n1,5 0,25 -1,0E-1\n"), 0, 1.5, {0.25 - 0.1i});
  ExpectPoint(Read("# Hz S RI\n1.5, 0.25, -1.0D-1\n"), 0, 1.5, {0.25 - 0.1i});
  ExpectPoint(Read("# Hz S DB\n1 -inf 0\n"), 0, 1, {0});
  ExpectPoint(Read("# Hz S RI\n2 1 0\n1 5 0\n"), 0, 1, {5});
}

TEST(Touchstone, DamageIsRefusedWithItsLine) {
  const std::string start = "# Hz S RI\n1 1 0 2 0 3 0 4 0\n";
  EXPECT_THAT(Refusal(start + "2 1 0 2 0\n"), HasSubstr("line 3: this frequency has 4 values"));
  EXPECT_THAT(Refusal(start + "2 1 0 2 0 3 0 4\n3 1 0 2 0 3 0 4 0\n", "a.s2p"),
              HasSubstr("line 3"));
  EXPECT_THAT(Refusal(start + "2 1 0 2 x 3 0 4 0\n"), HasSubstr("line 3: \"x\" is not a number"));
  EXPECT_THAT(Refusal("# Hz S RI\n1 nan 0\n"), HasSubstr("line 2"));
  EXPECT_THAT(Refusal("# Hz S RI\n-1 0 0\n"), HasSubstr("negative"));
  EXPECT_THAT(Refusal("# Hz S RI\n1 1 0\n2 1 0\n3 1 0\n", "a.s2p"), HasSubstr("--shape 1x1"));
  EXPECT_THAT(Refusal("# Hz Q RI\n1 1 0\n", "a.s1p"), HasSubstr("line 1: \"Q\""));
  EXPECT_THAT(Refusal("# Hz S RI\n"), HasSubstr("no network data"));
  EXPECT_THAT(Refusal(Version2("[Number of Ports] 1\n[Number of Frequencies] 2", "1 1 0")),
              HasSubstr("[Number of Frequencies] is 2"));
  EXPECT_THAT(Refusal(Version2("[Number of Ports] 1\n[Reference] 50 50", "1 1 0")),
              HasSubstr("line 4: there are 2 reference"));
  EXPECT_THAT(Refusal(Version2("[Number of Ports] 2000000000", "1 1 0")), HasSubstr("line 5"));
  EXPECT_THAT(Refusal(Version2("[Sparse Matrix Mapping]", "1 1 0")), HasSubstr("not a keyword"));
}

TEST(Touchstone, WarnsOfANegativeMagnitude) {
  EXPECT_THAT(Read("# Hz S MA R 50\n1 -3 20\n", "a.s1p").warnings, Mentions("--values db"));
}

}  // namespace
}  // namespace sweepless
