#include "tests/models/formula/designs.h"

namespace hmcd::formula {
namespace {

std::vector<std::string> LevelsOf(absl::string_view csv, const DesignOptions& options = {}) {
  return DesignOf("y ~ (1 | g)", csv, options).groupings[0].levels;
}

TEST(LevelsTest, SortByValueIfAllAreNumbersElseByCodePoint) {
  EXPECT_THAT(LevelsOf("y,g\n1,10\n2,9\n3,-0.5\n4,0\n5,-0\n"), ElementsAre("-0.5", "0", "9", "10"));
  EXPECT_THAT(LevelsOf("y,g\n1,10\n2,9\n3,x\n"), ElementsAre("10", "9", "x"));
  EXPECT_THAT(LevelsOf("y,g\n1,10\n2,9\nNA,x\n"), ElementsAre("9", "10"));
  EXPECT_THAT(LevelsOf("y,g\n1,é\n2,a\n3,Z\n4,z\n"), ElementsAre("Z", "a", "z", "é"));
}

TEST(LevelsTest, NumbersTooLongToTellApartAreRefused) {
  EXPECT_THAT(Refusal(Fit("y ~ (1 | I(g * 1e17))", "y,g\n1,0\n2,1\n")), HasSubstr("line 3"));
}

TEST(LevelsTest, AGivenOrderMakesAFactor) {
  const Design design = DesignOf("y ~ x", "y,x\n1,1\n2,2\n3,3\n", Levels("X", {"3", "1.0", "02"}));
  EXPECT_THAT(Names(design.columns), ElementsAre("(Intercept)", "x1.0", "x02"));
  EXPECT_THAT(design.columns[1].values, ElementsAre(1, 0, 0));
  EXPECT_EQ(DesignOf("y ~ factor(l)", "y,l\n1,TRUE\n2,FALSE\n", Levels("l", {"True", "False"}))
                .columns[1]
                .name,
            "factor(l)False");
}

TEST(LevelsTest, AListedLevelOfDroppedRowsGoes) {
  const char* csv = "y,g\n1,a\nNA,b\n3,c\n";
  EXPECT_THAT(LevelsOf(csv, Levels("g", {"b", "c", "a"})), ElementsAre("c", "a"));
  EXPECT_THAT(LevelsOf(csv, Levels("g", {"c", "a"})), ElementsAre("c", "a"));
}

TEST(LevelsTest, AListThatDoesNotFitSaysWhatExists) {
  const auto refusal = [](const DesignOptions& options) {
    return Refusal(Fit("y ~ group", "y,group\n1,a\n2,b\n3,c\n", options));
  };
  EXPECT_THAT(refusal(Levels("group", {"b", "a"})),
              AllOf(HasSubstr(R"(line 4, column "group": "c")"), HasSubstr(R"("b" and "a")")));
  EXPECT_THAT(refusal(Levels("group", {"a", "b", "c", "d"})),
              HasSubstr(R"(no value "d"; it has "a", "b" and "c")"));
  EXPECT_THAT(refusal(Levels("group", {"a", "b", "c", "a"})), HasSubstr("twice"));
  EXPECT_THAT(refusal(Levels("gruop", {"a"})), HasSubstr(R"(did you mean "group"?)"));
}

TEST(LevelsTest, OneLevelAloneIsTheBaseline) {
  EXPECT_THAT(LevelsOf("y,g\n1,c\n2,b\n3,a\n", Levels("g", {"b"})), ElementsAre("b", "a", "c"));
  EXPECT_THAT(LevelsOf("y,g\n1,10\n2,9\n3,20\n", Levels("g", {"20"})),
              ElementsAre("20", "9", "10"));
  EXPECT_THAT(Refusal(Fit("y ~ g", "y,g\n1,a\n2,b\n", Levels("g", {"c"}))), HasSubstr("no value"));
}

TEST(LevelsTest, PatsysCMakesAFactor) {
  const char* csv = "y,g\n1,1\n2,2\n3,3\n";
  EXPECT_THAT(Names(DesignOf("y ~ C(g)", csv).columns),
              ElementsAre("(Intercept)", "C(g)2", "C(g)3"));
  EXPECT_THAT(Names(DesignOf("y ~ C(g, Treatment(3))", csv).columns),
              ElementsAre("(Intercept)", "C(g, Treatment(3))1", "C(g, Treatment(3))2"));
}

TEST(LevelsTest, FactorRefusesAValueThatIsNotListedAndNotesALevelThatIsAbsent) {
  const char* csv = "y,g\n1,01\n2,02\n3,03\n";
  EXPECT_THAT(Refusal(Fit("y ~ factor(g, levels = 2:1)", csv)), HasSubstr(R"(line 4: "g" is "3")"));
  const Design design = DesignOf("y ~ (1 | factor(g, c('04', '03', '02', '01')))", csv);
  EXPECT_THAT(design.groupings[0].levels, ElementsAre("03", "02", "01"));
  EXPECT_THAT(design.remarks.notes, testing::Contains(HasSubstr(R"(dropped "04")")));
}

TEST(LevelsTest, TheSecondListedLevelOfAResponseIsSuccess) {
  EXPECT_THAT(
      DesignOf("factor(y, c('yes', 'no')) ~ 1", "y\nyes\nno\n", Kind(ResponseKind::kBinomial))
          .response()
          .y,
      ElementsAre(0, 1));
}

TEST(LevelsTest, NestedGroupsAreNamedAsByBrms) {
  const Design design =
      DesignOf("y ~ (1 | a/b) + (0 + x | a)", "y,a,b,x\n1,B,x,1\n2,A,y,2\n3,A,x,4\n4,B,x,8\n");
  ASSERT_EQ(design.groupings.size(), 2);
  EXPECT_EQ(design.groupings[0].name, "a");
  EXPECT_THAT(Names(design.groupings[0].effects), ElementsAre("Intercept", "x"));
  EXPECT_THAT(design.groupings[0].correlated_runs, ElementsAre(1, 1));
  EXPECT_EQ(design.groupings[1].name, "a:b");
  EXPECT_THAT(design.groupings[1].levels, ElementsAre("A_x", "A_y", "B_x"));
  EXPECT_THAT(design.groupings[1].level_of_row, ElementsAre(2, 1, 0, 2));
}

TEST(LevelsTest, PairsThatJoinAlikeStayDistinct) {
  const Design design = DesignOf("y ~ (1 | a:b)", "y,a,b\n1,A_x,y\n2,A,x_y\n");
  EXPECT_THAT(design.groupings[0].levels, ElementsAre("A_x_y", "A_x_y.1"));
  EXPECT_THAT(design.groupings[0].level_of_row, ElementsAre(1, 0));
}

TEST(LevelsTest, OddNamesStayIntact) {
  const Design design = DesignOf("`my y` ~ 体重 + (1 | `a, b`)",
                                 "my y,体重,\"a, b\"\n1,<b>,=1+1\n2,\"x,\"\"y\",=1+1\n");
  EXPECT_EQ(design.response().name, "my y");
  EXPECT_EQ(design.columns[1].name, "体重x,\"y");
  EXPECT_EQ(design.groupings[0].name, "a, b");
  EXPECT_THAT(design.groupings[0].levels, ElementsAre("=1+1"));
}

}  // namespace
}  // namespace hmcd::formula
