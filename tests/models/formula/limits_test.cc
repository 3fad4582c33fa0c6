#include "absl/strings/str_cat.h"
#include "tests/models/formula/designs.h"

namespace hmcd::formula {
namespace {

// "x1 + x2 + x3".
std::string Series(int count, absl::string_view separator, absl::string_view stem = "x") {
  std::string text;
  for (int i = 1; i <= count; ++i) absl::StrAppend(&text, i > 1 ? separator : "", stem, i);
  return text;
}

std::string Repeated(absl::string_view text, int count) {
  std::string repeated;
  for (int i = 0; i < count; ++i) absl::StrAppend(&repeated, text);
  return repeated;
}

std::string LevelPerRow(int rows) {
  std::string csv = "y,id\n";
  for (int row = 0; row < rows; ++row) absl::StrAppend(&csv, row % 7, ",", row, "\n");
  return csv;
}

TEST(LimitsTest, Length) {
  EXPECT_THAT(Refusal(Formula::Parse("y ~ x" + Repeated("+x", 40'000))), HasSubstr("65,536 bytes"));
}

TEST(LimitsTest, LongChainsAreNotNesting) {
  const Design design = DesignOf("y ~ I(x" + Repeated("+x", 15'000) + ")" + Repeated("+x", 15'000),
                                 "y,x\n1,1\n2,2\n");
  ASSERT_EQ(design.columns.size(), 3);
  EXPECT_THAT(design.columns[1].values, ElementsAre(15'001, 30'002));
}

TEST(LimitsTest, Nesting) {
  EXPECT_TRUE(Formula::Parse("y ~ " + Repeated("(", 64) + "x" + Repeated(")", 64)).ok());
  for (const char* opener : {"(", "-", "!", "log(", "x^"}) {
    EXPECT_THAT(Refusal(Formula::Parse("y ~ " + Repeated(opener, 65) + "x")),
                HasSubstr("deeper than the limit of 64"));
  }
}

TEST(LimitsTest, VastExpansionsAreRefusedWithoutATable) {
  const std::string all = "(" + Series(13, "*") + ")";
  for (const std::string& terms :
       {"(" + Series(26, "+") + ")^26", Series(200, "*"), absl::StrCat(all, ":", all), all + "^1e9",
        "(" + Series(200, "+") + "|" + Series(200, "+", "g") + ")"}) {
    EXPECT_THAT(Refusal(Formula::Parse("y ~ " + terms)), HasSubstr("10,000 design columns"));
  }
}

TEST(LimitsTest, ExpansionsWithinTheLimitPass) {
  EXPECT_TRUE(Formula::Parse("y ~ (" + Series(13, "+") + ")^13").ok());
  EXPECT_TRUE(Formula::Parse("y ~ (" + Series(140, "+") + ")^2").ok());
  EXPECT_TRUE(Formula::Parse("y ~ (a + b + c)^1e9").ok());
}

TEST(LimitsTest, TheDotCountsOnceTheTableIsKnown) {
  const std::string csv = "y," + Series(26, ",") + "\n" + Series(27, ",", "") + "\n";
  EXPECT_THAT(Refusal(Fit("y ~ .^26", csv)), HasSubstr("too many terms"));
}

TEST(LimitsTest, AFactorWithALevelPerRowIsRefusedButMayBeAGroup) {
  const std::string csv = LevelPerRow(200'000);
  EXPECT_THAT(
      Refusal(Fit("y ~ factor(id)", csv)),
      AllOf(HasSubstr("\"factor(id)\""), HasSubstr("200,000 columns"), HasSubstr("(1 | g)")));
  EXPECT_THAT(Refusal(Fit("y ~ factor(id %% 9000)", csv)), HasSubstr("536,870,912 cells"));
  EXPECT_THAT(Refusal(Fit("y ~ poly(id, 1e30)", csv)), HasSubstr("over the limit"));
  EXPECT_EQ(DesignOf("y ~ (1 | id)", csv).groupings[0].levels.size(), 200'000);
}

TEST(LimitsTest, ColumnsAndEffectsCountTogether) {
  const char* formula = "y ~ factor(id) + (id | y)";
  EXPECT_TRUE(Fit(formula, LevelPerRow(5), {}, {.design_columns = 7, .design_cells = 35}).ok());
  EXPECT_THAT(Refusal(Fit(formula, LevelPerRow(5), {}, {.design_columns = 6})),
              HasSubstr("limit of 6 columns"));
  EXPECT_THAT(Refusal(Fit(formula, LevelPerRow(5), {}, {.design_cells = 34})),
              HasSubstr("limit of 34 cells"));
}

}  // namespace
}  // namespace hmcd::formula
