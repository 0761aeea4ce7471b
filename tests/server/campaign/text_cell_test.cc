#include "server/campaign/text_cell.h"

#include <gtest/gtest.h>

namespace sweepless::campaign {
namespace {

TEST(TextCell, LeavesWordsAlone) {
  for (const char* text :
       {"", "unit-07", "SN0042", "A1", "Marble 3", "may", "Überholt", "試作 2"}) {
    EXPECT_EQ(TextCell(text), text);
  }
}

TEST(TextCell, MarksWhatASpreadsheetWouldInterpret) {
  for (const std::string text :
       {"=1+1",       "+1",    "-x",   "@SUM(A1)", " =1",       "007", "1e5",  "3/4",
        "2026-01-02", "12:30", ".5",   "(5)",      "$5",        "€5",  "5%",   "#N/A",
        "true",       "FALSE", "MAR1", "Sept 2",   "Mon 3 May", "＝1", "１２", "'quoted"}) {
    EXPECT_EQ(TextCell(text), "'" + text);
  }
}

TEST(TextCell, QuotesSeparatorsAndLetsNoFormulaFollowThem) {
  EXPECT_EQ(TextCell("a,b"), R"("a,b")");
  EXPECT_EQ(TextCell(R"(say "a")"), R"("say ""a""")");
  EXPECT_EQ(TextCell("a; b"), R"("a; b")");
  EXPECT_EQ(TextCell("a;=1; @b;'c"), R"("a;'=1;' @b;''c")");
  EXPECT_EQ(TextCell("\t=1\n-2"), "\"'\t'=1\n'-2\"");
}

}  // namespace
}  // namespace sweepless::campaign
