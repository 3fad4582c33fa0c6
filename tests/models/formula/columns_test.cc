#include "absl/strings/str_cat.h"
#include "tests/models/formula/designs.h"

namespace hmcd::formula {
namespace {

TEST(ColumnsTest, CaseIsIgnoredIfOnlyOneColumnFits) {
  const char* csv = "Y,Age,x\n1,30,1\n2,40,3\n";
  EXPECT_THAT(Names(DesignOf("y ~ age + AGE", csv).columns), ElementsAre("(Intercept)", "age"));
  EXPECT_THAT(Names(DesignOf("y ~ . - age", csv).columns), ElementsAre("(Intercept)", "x"));
  const char* twins = "y,Age,AGE\n1,30,1\n2,40,3\n";
  EXPECT_THAT(DesignOf("y ~ AGE", twins).columns[1].values, ElementsAre(1, 3));
  EXPECT_THAT(Refusal(Fit("y ~ age", twins)), HasSubstr(R"("Age" and "AGE")"));
}

TEST(ColumnsTest, ANameMayBeSpeltAsRRenamesIt) {
  const char* formula = "y ~ Cover.value + X3_score + X..in..C + repeat. + größe.m";
  const char* csv = "y,Cover value,3_score,% in °C,repeat,Größe/m\n1,1,2,3,4,5\n2,0,0,0,0,0\n";
  const Design design = DesignOf(formula, csv);
  ASSERT_EQ(design.columns.size(), 6);
  for (int j = 1; j < 6; ++j) EXPECT_THAT(design.columns[j].values, ElementsAre(j, 0));
  EXPECT_EQ(design.columns[1].name, "Cover.value");
  EXPECT_TRUE(Ok(Formula::Parse(formula)).MayUse("Cover value"));
  EXPECT_THAT(DesignOf("y ~ a.b", "y,a b,a.b\n1,1,3\n2,2,4\n").columns[1].values,
              ElementsAre(3, 4));
  EXPECT_THAT(Refusal(Fit("y ~ a.b", "y,a b,a-b\n1,1,3\n2,2,4\n")),
              HasSubstr(R"("a b" and "a-b")"));
}

TEST(ColumnsTest, IfElseNeedsFiniteValuesOnlyWhereItTakesThem) {
  const char* csv = "y,x\n1,4\n2,0\n3,-1\n";
  EXPECT_THAT(DesignOf("y ~ ifelse(x > 0, 1/sqrt(x), 7)", csv).columns[1].values,
              ElementsAre(0.5, 7, 7));
  EXPECT_THAT(Refusal(Fit("y ~ ifelse(x >= 0, log(x), 7)", csv)), HasSubstr("line 3"));
}

TEST(ColumnsTest, TheDotSkipsRowNames) {
  EXPECT_THAT(Names(DesignOf("y ~ .", "\"\",y,x\n1,5,1\n2,6,3\n").columns),
              ElementsAre("(Intercept)", "x"));
}

TEST(ColumnsTest, RowsWithAMissingCellGoTogether) {
  const Design design = DesignOf("y ~ scale(x) + offset(o) + (1 | g)",
                                 "y,x,o,g,unused\n1,1,7,a,NA\nNA,50,0,z,1\n2,2,8,b,1\n"
                                 "5,,0,,1\n3,3,9,a,1\n4,NA,0,a,1\n");
  EXPECT_THAT(design.table_rows, ElementsAre(0, 2, 4));
  EXPECT_THAT(design.response().y, ElementsAre(1, 2, 3));
  EXPECT_THAT(design.columns[1].values, ElementsAre(-1, 0, 1));
  EXPECT_THAT(design.mean().offset, ElementsAre(7, 8, 9));
  EXPECT_THAT(design.groupings[0].levels, ElementsAre("a", "b"));
  EXPECT_THAT(design.remarks.notes,
              ElementsAre(R"(dropped 3 rows with missing values: 1 cell of "y", )"
                          R"(2 cells of "x", 1 cell of "g")"));
}

TEST(ColumnsTest, ASubtractedColumnIsNotUsed) {
  EXPECT_EQ(DesignOf("y ~ . - z", "y,x,z\n1,1,NA\n2,3,1\n").rows(), 2);
}

TEST(ColumnsTest, NoCompleteRowIsAnError) {
  EXPECT_THAT(Refusal(Fit("y ~ x", "y,x\n1,NA\n2,NA\n")),
              AllOf(HasSubstr("no rows"), HasSubstr(R"(2 cells of "x")")));
}

TEST(ColumnsTest, RemarksAndFaultsCountOnlyForColumnsInUse) {
  table::Table table = Csv("y,x,z\n1,1,1\n2,3,2\n");
  table.remarks.notes = {"of the table"};
  table.columns[1].remarks = {{"of x"}, {{"code", "about x"}}};
  table.columns[2].remarks.notes = {"of z"};
  table.columns[2].unusable = absl::InvalidArgumentError("z is named twice");
  const Design design = Ok(Ok(Formula::Parse("y ~ x + log(x)")).Build(table, {})).design;
  EXPECT_THAT(design.remarks.notes, ElementsAre("of the table", "of x"));
  EXPECT_EQ(design.remarks.warnings.size(), 1);
  EXPECT_EQ(Refusal(Ok(Formula::Parse("y ~ factor(z)")).Build(table, {})), "z is named twice");
}

TEST(ColumnsTest, NumbersGoneWrongAreACategoryOnlyOnRequest) {
  const char* csv = "y,age\n1,30\n2,4o\n3,50\n";
  for (const char* formula : {"y ~ age", "y ~ log(age)", "y ~ I(age == 30)", "age ~ y", "y ~ ."}) {
    EXPECT_THAT(Refusal(Fit(formula, csv)), AllOf(HasSubstr("line 3"), HasSubstr("4o"))) << formula;
  }
  EXPECT_EQ(DesignOf("y ~ factor(age)", csv).columns.size(), 3);
  EXPECT_EQ(DesignOf("y ~ (1 | age)", csv).groupings[0].levels.size(), 3);
  EXPECT_EQ(DesignOf("y ~ age", csv, Levels("age", {"50", "4o", "30"})).columns[1].name, "age4o");
}

TEST(ColumnsTest, ValuesThatAreNotFiniteNameTheRow) {
  const char* csv = "y,x,big\nNA,1,1\n1,2,1\n2,0,1e200\n";
  EXPECT_THAT(Refusal(Fit("y ~ I(2 * log(x))", csv)),
              HasSubstr(R"-(data.csv line 4: "log(x)" is infinite where "x" is 0)-"));
  for (const char* formula : {"y ~ sqrt(x - 1)", "y ~ I(1/x)", "log(x) ~ y", "y ~ offset(log(x))",
                              "y ~ big:I(big)", "y ~ poly(big, 2, raw = TRUE)"}) {
    EXPECT_THAT(Refusal(Fit(formula, csv)), HasSubstr("data.csv line 4")) << formula;
  }
}

TEST(ColumnsTest, ConstantColumnsAreDroppedAndNamed) {
  const char* csv = "y,a,b,k,one\n1,p,u,0.1,s\n2,p,v,0.1,s\n3,q,u,0.1,s\n";
  const Design design = DesignOf("y ~ a * b + k + scale(k) + one", csv);
  EXPECT_THAT(Names(design.columns), ElementsAre("(Intercept)", "aq", "bv"));
  EXPECT_THAT(design.remarks.notes,
              ElementsAre(HasSubstr(R"-("one", "k", "scale(k)" and "aq:bv")-")));
  EXPECT_THAT(Names(DesignOf("y ~ 0 + k + a:b", csv).columns),
              ElementsAre("k", "ap:bu", "aq:bu", "ap:bv"));
  const Grouping grouping = DesignOf("y ~ (k | a)", csv).groupings[0];
  EXPECT_THAT(Names(grouping.effects), ElementsAre("Intercept"));
  EXPECT_THAT(grouping.correlated_runs, ElementsAre(1));
}

TEST(ColumnsTest, TheResponseIsNotItsOwnPredictor) {
  const Design design = DesignOf("y ~ y + x", "y,x\n1,1\n2,3\n");
  EXPECT_THAT(Names(design.columns), ElementsAre("(Intercept)", "x"));
  EXPECT_THAT(design.remarks.notes, ElementsAre(HasSubstr("left out")));
}

TEST(ColumnsTest, ScaleAndPolyDependOnNeitherUnitsNorOrigin) {
  const char* csv = "y,x\n1,1\n2,2\n3,4\n4,8\n5,9\n";
  const Design plain = DesignOf("y ~ scale(x) + poly(x, 3)", csv);
  for (const std::string x : {"x + 1.7e9", "x * 1e200", "x * 1e-200"}) {
    const Design moved = DesignOf(absl::StrCat("y ~ scale(", x, ") + poly(", x, ", 3)"), csv);
    ASSERT_EQ(moved.columns.size(), plain.columns.size());
    for (size_t j = 0; j < plain.columns.size(); ++j) {
      EXPECT_THAT(moved.columns[j].values,
                  testing::Pointwise(testing::DoubleNear(1e-7), plain.columns[j].values));
    }
  }
}

}  // namespace
}  // namespace hmcd::formula
