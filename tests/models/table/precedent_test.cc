// New rows, read in the light of the fitted ones.

#include "tests/models/table/reading.h"

namespace hmcd::table {
namespace {

constexpr char kCommas[] = "y\tmass\n1,61\t2.100\n1,29\t1.516\n";
constexpr char kPoints[] = "y,mass\n1.61,2100\n1.29,1516\n";

ReadOptions After(const std::string& fitted, ReadOptions options = {}) {
  return {.precedent = Precedent(MustRead(fitted, std::move(options)))};
}

TEST(PrecedentTest, TheDecimalMarkHoldsWhereNewRowsAllowBoth) {
  const Table table = MustRead("mass\n2.500\n7.000\n", After(kCommas));
  EXPECT_EQ(Contents(table), "mass: 2500 7000");
  EXPECT_THAT(Said(table.columns[0].remarks), Mentions("line 2", "2500", "the fit", "--decimal"));
  EXPECT_EQ(ContentsOf("Mass\n2,500\n7\n", After(kCommas)), "Mass: 2.5 7");
  EXPECT_EQ(ContentsOf("mass\n2,500\n", After(kPoints)), "mass: 2500");
  EXPECT_EQ(ContentsOf("k;mass\n1;2.500\n", After(kPoints)), "k: 1 | mass: 2.5");
  EXPECT_EQ(ContentsOf("mass\n2.500\n", After("mass\n2.100\n", {.decimal = ","})), "mass: 2500");
  EXPECT_EQ(ContentsOf("mass\n2,500\n", After("mass\n2.100\n")), "mass: 2500");
}

TEST(PrecedentTest, EvidenceInTheNewRowsAndTheOptionComeFirst) {
  EXPECT_EQ(ContentsOf("mass\n2.500\n7.25\n", After(kCommas)), "mass: 2.5 7.25");
  EXPECT_EQ(ContentsOf("k,mass\n0.5,2.500\n", After(kCommas)), "k: 0.5 | mass: 2.5");
  EXPECT_EQ(ContentsOf("mass\n2,5\n7,125\n", After(kPoints)), "mass: 2.5 7.125");
  ReadOptions options = After(kCommas);
  options.decimal = ".";
  EXPECT_EQ(ContentsOf("mass\n2.500\n", options), "mass: 2.5");
}

TEST(PrecedentTest, EachColumnKeepsItsOwnMark) {
  EXPECT_EQ(ContentsOf("a\tb\n1.250\t0,5\n", After("a\tb\n0.5\t0,5\n")), "a: 1.25 | b: 0.5");
}

TEST(PrecedentTest, AFitOfWholeNumbersSettlesNothing) {
  const Table table = MustRead("mass\n2,500\n", After("y,mass\n1,2\n"));
  EXPECT_THAT(table.columns[0].not_a_category.ToString(), Mentions("--decimal"));
}

TEST(PrecedentTest, TextStaysText) {
  EXPECT_EQ(ContentsOf("g\n01\nNa\n1.10\n", After("g\n01\nNa\nK\n1.10\n")), "g: [01] [Na] [1.10]");
}

TEST(PrecedentTest, TheCodePageHoldsUnlessTheNewRowsAreUnicode) {
  const ReadOptions options =
      After(Encoded("g\nŁódź\nKraków\n", "WINDOWS-1250"), {.encoding = "windows-1250"});
  for (const char* encoding : {"WINDOWS-1250", "UTF-8", "UTF-16"})
    EXPECT_EQ(ContentsOf(Encoded("g\nŁódź\n", encoding), options), "g: [Łódź]") << encoding;
}

}  // namespace
}  // namespace hmcd::table
