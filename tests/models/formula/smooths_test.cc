#include <cmath>

#include "absl/strings/str_cat.h"
#include "tests/models/formula/designs.h"

namespace hmcd::formula {
namespace {

std::string Rows(int count) {
  std::string csv = "y,x,f,few\n";
  for (int i = 0; i < count; ++i)
    absl::StrAppend(&csv, i % 7, ",", i * i, ",", i % 2 ? "a" : "b", ",", i % 5, "\n");
  return csv;
}

TEST(SmoothsTest, TheyFollowTheirPredictorsColumns) {
  const Design design =
      DesignOf("y ~ s(x, k = 3) + s(few, k = 3) + f + s(x, k = 3), sigma ~ s(x, k = 3, by = f)",
               Rows(20), Student());
  EXPECT_THAT(Names(design.columns),
              ElementsAre("(Intercept)", "fb", "bs_sx_1", "bs_sfew_1", "s_sx_1[1]", "s_sfew_1[1]",
                          "sigma_Intercept", "bs_sigma_sx:fa_1", "bs_sigma_sx:fb_1",
                          "s_sigma_sxfa_1[1]", "s_sigma_sxfb_1[1]"));
  EXPECT_EQ(design.columns[2].role, DesignColumn::kFreePartOfSmooth);
  EXPECT_GT(design.columns[2].values.back(), 0);
  const DesignColumn& last = design.columns.back();
  EXPECT_EQ(last.role, DesignColumn::kPenalised);
  EXPECT_EQ(last.sd, "sds_sigma_sxfb_1");
  EXPECT_EQ(last.term, "sigma_s(x):fb");
  EXPECT_EQ(last.product, Product{.numbers = {"s(x):fb"}});
  EXPECT_EQ(last.predictor, 1);
}

TEST(SmoothsTest, ARowGivesTheSameBitsAlone) {
  for (const int rows : {30, 5000}) {
    const auto [design, recipe] = Ok(Fit("y ~ s(x, by = f) + s(sqrt(x), bs = 'cr')", Rows(rows)));
    const Design alone = Ok(recipe.Apply(Csv("x,f\n49,a\n")));
    for (size_t j = 0; j < design.columns.size(); ++j)
      EXPECT_EQ(alone.columns[j].values[0], design.columns[j].values[7]);
  }
}

TEST(SmoothsTest, UnitsAndOriginDoNotMatter) {
  const Design plain = DesignOf("y ~ s(x)", Rows(30));
  const Design moved = DesignOf("y ~ s(1e90 * (x + 1e9))", Rows(30));
  for (size_t j = 0; j < plain.columns.size(); ++j)
    EXPECT_THAT(moved.columns[j].values,
                testing::Pointwise(testing::DoubleNear(1e-6), plain.columns[j].values));
}

TEST(SmoothsTest, MistakesAreExplained) {
  const auto error = [](const std::string& right) {
    return Refusal(Fit("y ~ " + right, Rows(30)));
  };
  EXPECT_THAT(error("s(few)"), HasSubstr("write k = 5 or less"));
  EXPECT_THAT(error("s(x > 9)"), HasSubstr("plain term"));
  EXPECT_THAT(error("s(x, k = 2)"), HasSubstr("from 3 to"));
  EXPECT_THAT(error("s(f)"), HasSubstr("numbers are needed"));
  EXPECT_THAT(error("s(ifelse(x > 800, 1e9, x))"), HasSubstr("unevenly"));
  EXPECT_THAT(error("s(x):f"), HasSubstr("by = f"));
  EXPECT_THAT(error("(s(x) | f)"), HasSubstr("outside the group term"));
  EXPECT_THAT(error("log(s(x))"), HasSubstr("among the terms"));
  EXPECT_THAT(error("s(x) + s(x, k = 5)"), HasSubstr("two smooths"));
  EXPECT_THAT(error("s(x, by = poly(few, 2))"), HasSubstr("one number"));
  EXPECT_THAT(error("s(x, bs = cr)"), HasSubstr("in quotes"));
  EXPECT_THAT(error("s(f, bs = 're')"), HasSubstr("(1 | g)"));
  EXPECT_THAT(error("gr(f)"), HasSubstr("group term"));
  EXPECT_THAT(Refusal(Fit("y ~ s(x, by = f)", Rows(30), {}, {.design_columns = 15})),
              HasSubstr("over the limit"));
  for (const char* right :
       {"s(x, few)", "s(x, bs = 'cc')", "t2(x, few)", "gp(x)", "me(x, few)", "mi(x)", "mo(few)",
        "cs(x)", "(1 | mm(f, few))", "(1 | gr(f, cov = A))", "ar(p = 1)", "car(W)"})
    EXPECT_THAT(error(right), HasSubstr("needs a Stan program")) << right;
}

TEST(SplinesTest, EachColumnIsANumberOfItsOwn) {
  const Design design = DesignOf("y ~ ns(x, 2) * f + (bs(x) | few)", Rows(30));
  EXPECT_NE(design.columns[1].product.numbers, design.columns[2].product.numbers);
  EXPECT_EQ(design.columns[5].product.numbers, design.columns[2].product.numbers);
  EXPECT_EQ(design.columns[5].product.degree, 1);
  EXPECT_THAT(Names(design.groupings[0].effects),
              ElementsAre("Intercept", "bs(x)1", "bs(x)2", "bs(x)3"));
}

TEST(SplinesTest, MistakesAreExplained) {
  const auto error = [](const std::string& right) {
    return Refusal(Fit("y ~ " + right, Rows(30)));
  };
  EXPECT_THAT(error("bs(x, 2)"), HasSubstr("from 3 up"));
  EXPECT_THAT(error("bs(x, degree = 0)"), HasSubstr("from 1 to"));
  EXPECT_THAT(error("ns(x, 1e9)"), HasSubstr("over the limit"));
  EXPECT_THAT(error("ns(x, knots = 900)"), HasSubstr("between 0 and 841"));
  EXPECT_THAT(error("ns(x, knots = few)"), HasSubstr("constant"));
  EXPECT_THAT(error("ns(x > 800, 3)"), HasSubstr("lower df"));
  EXPECT_THAT(error("ns(0 * x)"), HasSubstr("does not vary"));
  EXPECT_THAT(error("ns(x, Boundary.knots = 1)"), HasSubstr("two different"));
  EXPECT_THAT(error("log(ns(x))"), HasSubstr("among the terms"));
}

TEST(SmoothsTest, PlainGrIsItsGroups) {
  const auto grouping = [](const std::string& right) {
    return DesignOf("y ~ " + right, Rows(30)).groupings.at(0);
  };
  EXPECT_EQ(grouping("(x | gr(f))").name, "f");
  EXPECT_THAT(grouping("(x | gr(f, cor = FALSE))").correlated_runs, ElementsAre(1, 1));
  EXPECT_THAT(grouping("(1 | gr(f, id = 'p')) + (0 + x | p | f)").correlated_runs, ElementsAre(2));
}

}  // namespace
}  // namespace hmcd::formula
