#include "tests/models/formula/designs.h"

namespace hmcd::formula {
namespace {

absl::StatusOr<Design> Predict(absl::string_view formula, absl::string_view fitted,
                               absl::string_view fresh, const DesignOptions& options = {}) {
  return Ok(Fit(formula, fitted, options)).recipe.Apply(Csv(fresh));
}

TEST(RecipeTest, NeedsNoResponseAndKeepsTheColumnsOfTheFit) {
  const Design design = Ok(
      Predict("y ~ .", "y,x,k,a\n1,1,5,p\n2,2,5,q\n3,4,5,r\n", "other,A,k,x\n0,r,6,7\n0,p,8,7\n"));
  EXPECT_THAT(Names(design.columns), ElementsAre("(Intercept)", "x", "aq", "ar"));
  EXPECT_THAT(design.columns[3].values, ElementsAre(1, 0));
  EXPECT_THAT(design.response().y, IsEmpty());
  EXPECT_THAT(design.remarks.notes, IsEmpty());
}

TEST(RecipeTest, ScaleIsFrozen) {
  EXPECT_THAT(Ok(Predict("y ~ scale(x)", "y,x\n1,2\n2,4\n3,6\n", "x\n10\n0\n")).columns[1].values,
              ElementsAre(3, -2));
}

TEST(RecipeTest, NewGroupsAreAppended) {
  const Design design =
      Ok(Predict("y ~ (1 | a/b)", "y,a,b\n1,B,x\n2,C,y\n", "a,b\nC,y\nA,x\nB,y\nA,x\n"));
  EXPECT_THAT(design.groupings[0].levels, ElementsAre("B", "C", "A"));
  EXPECT_THAT(design.groupings[0].level_of_row, ElementsAre(1, 2, 0, 2));
  EXPECT_THAT(design.groupings[1].levels, ElementsAre("B_x", "C_y", "B_y", "A_x"));
  EXPECT_THAT(design.groupings[1].level_of_row, ElementsAre(1, 3, 2, 3));
}

TEST(RecipeTest, ANewPairIsNotTakenForAnOldOneOfTheSameName) {
  const Design design = Ok(Predict("y ~ (1 | a:b)", "y,a,b\n1,A_x,y\n", "a,b\nA,x_y\n"));
  EXPECT_THAT(design.groupings[0].levels, ElementsAre("A_x_y", "A_x_y.1"));
  EXPECT_THAT(design.groupings[0].level_of_row, ElementsAre(1));
}

TEST(RecipeTest, ANewLevelOfAnotherFactorIsAnError) {
  const char* fitted = "y,a,k\n1,p,1\n2,q,2\n";
  EXPECT_THAT(Refusal(Predict("y ~ a", fitted, "a\np\nz\n")),
              AllOf(HasSubstr(R"(line 3: "a" has the level "z")"), HasSubstr(R"("p" and "q")")));
  EXPECT_THAT(Refusal(Predict("y ~ factor(k)", fitted, "k\n3\n")), HasSubstr(R"(level "3")"));
  EXPECT_THAT(Refusal(Predict("y ~ (a | k)", fitted, "a,k\nz,1\n")), HasSubstr(R"(level "z")"));
}

TEST(RecipeTest, RowsWithAMissingCellAreLeftOut) {
  const char* formula = "y ~ a + poly(x, 2) + scale(x) + (1 | a:x)";
  const char* fitted = "y,a,x\n1,p,1\n2,q,2\n3,q,4\n";
  EXPECT_THAT(Ok(Predict(formula, fitted, "y,a,x\n1,NA,1\nNA,q,2\n")).table_rows, ElementsAre(1));
  const Design none = Ok(Predict(formula, fitted, "y,a,x\n1,NA,text\n"));
  EXPECT_EQ(none.rows(), 0);
  EXPECT_EQ(none.columns.size(), 5);
}

TEST(RecipeTest, AMissingColumnIsAnError) {
  EXPECT_THAT(Refusal(Predict("y ~ x", "y,x\n1,1\n2,2\n", "z\n1\n")),
              HasSubstr(R"(no column "x")"));
}

TEST(RecipeTest, TextAtTheFitMayBeNumbersOrLogicalsLater) {
  const Design visits = Ok(Predict("y ~ v", "y,v\n1,0\n2,1\n3,2+\n4,2+\n", "v\n1\n0\n"));
  EXPECT_THAT(Names(visits.columns), ElementsAre("(Intercept)", "v1", "v2+"));
  EXPECT_THAT(visits.columns[1].values, ElementsAre(1, 0));
  const Design codes =
      Ok(Predict("y ~ I(g == '02') + (1 | g)", "y,g\n1,01\n2,02\n3,x\n", "g\n2\n1\n"));
  EXPECT_THAT(codes.columns[1].values, ElementsAre(1, 0));
  EXPECT_THAT(codes.groupings[0].level_of_row, ElementsAre(1, 0));
  EXPECT_THAT(Ok(Predict("y ~ 0 + a", "y,a\n1,true\n2,unsure\n", "a\ntrue\n")).columns[0].values,
              ElementsAre(1));
}

TEST(RecipeTest, NumbersAtTheFitMayBeTextLater) {
  const char* fitted = "y,g\n1,1\n2,2\n";
  const Grouping grouping = Ok(Predict("y ~ (1 | g)", fitted, "g\n02\nnew\n1.0\n")).groupings[0];
  EXPECT_THAT(grouping.levels, ElementsAre("1", "2", "new"));
  EXPECT_THAT(grouping.level_of_row, ElementsAre(1, 2, 0));
  EXPECT_THAT(Refusal(Predict("y ~ g", fitted, "g\n2\nnew\n")),
              HasSubstr(R"(line 3, column "g": "new" is not a number)"));
  EXPECT_THAT(Ok(Predict("y ~ g:y", fitted, "y,g\n1,02\nNA,new\nNA,new\n")).columns[1].values,
              ElementsAre(2));
}

TEST(RecipeTest, ALevelMayHaveADecimalComma) {
  const Design design = Ok(Predict("y ~ (1 | g)", "y;g\n1;0,5\n2;x\n", "k;g\n1;0,5\n"));
  EXPECT_THAT(design.groupings[0].levels, ElementsAre("0,5", "x"));
}

TEST(RecipeTest, ANumberThatFitsTwoLevelsIsAnError) {
  EXPECT_THAT(Refusal(Predict("y ~ (1 | g)", "y,g\n1,01\n2,1\n3,x\n", "g\n1\n")),
              HasSubstr(R"("01" and "1")"));
}

TEST(RecipeTest, GivenLevelsAreFrozen) {
  const Design design = Ok(Predict("y ~ k", "y,k\n1,1\n2,2\n", "k\n1\n", Levels("k", {"2", "01"})));
  EXPECT_EQ(design.columns[1].name, "k01");
  EXPECT_THAT(design.columns[1].values, ElementsAre(1));
}

TEST(RecipeTest, LabelsStayWithTheirLevels) {
  const char* formula = "y ~ factor(k, labels = c('low', 'high'))";
  const char* fitted = "y,k\n1,1\n2,2\n";
  EXPECT_THAT(Ok(Predict(formula, fitted, "k\n2\n")).columns[1].values, ElementsAre(1));
  EXPECT_THAT(Refusal(Predict(formula, fitted, "k\n0\n1\n")), HasSubstr(R"(line 2: "k" is "0")"));
}

TEST(RecipeTest, LogicalsMayBeZeroAndOneLater) {
  const char* fitted = "y,l\n1,TRUE\n2,FALSE\n";
  EXPECT_THAT(Ok(Predict("y ~ l", fitted, "l\n0\n1\n")).columns[1].values, ElementsAre(0, 1));
  EXPECT_THAT(Refusal(Predict("y ~ l", fitted, "l\n2\n")), HasSubstr("not TRUE or FALSE"));
}

}  // namespace
}  // namespace hmcd::formula
