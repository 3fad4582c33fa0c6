// Ordinal and nominal responses.

#include "tests/models/formula/designs.h"

namespace hmcd::formula {
namespace {

constexpr char kRows[] = "y,k,x,g\nlow,1,1,a\npart time,4,2,a\nhigh,2,4,b\nlow,1,3,b\n";
const DesignOptions kOrdinal = Kind(ResponseKind::kOrdinal);
const DesignOptions kNominal = Kind(ResponseKind::kNominal);

TEST(CategoriesTest, AnOrderIsGivenOrNumerical) {
  const auto read = [](const std::string& left) {
    return DesignOf(left + " ~ x", kRows, kOrdinal);
  };
  EXPECT_THAT(read("k").response().categories, ElementsAre("1", "2", "3", "4"));
  EXPECT_THAT(read("k").response().y, ElementsAre(0, 3, 1, 0));
  EXPECT_THAT(read("10 * k").response().categories, ElementsAre("10", "20", "40"));
  EXPECT_THAT(read("k - 1").remarks.notes, ElementsAre(HasSubstr("distinct values")));
  EXPECT_THAT(read("ordered(y)").response().y, ElementsAre(1, 2, 0, 1));
  EXPECT_THAT(read("factor(y, c('low', 'part time', 'high'), ordered = TRUE)").response().y,
              ElementsAre(0, 1, 2, 0));
  EXPECT_THAT(DesignOf("y ~ x", kRows, {kOrdinal.families, {{"y", {"low", "high", "part time"}}}})
                  .response()
                  .y,
              ElementsAre(0, 2, 1, 0));
}

TEST(CategoriesTest, EachButTheFirstGetsAPredictor) {
  const auto [design, recipe] = Ok(Fit("y ~ x + (1 | g), mulow ~ 1", kRows, kNominal));
  EXPECT_THAT(design.response().y, ElementsAre(1, 2, 0, 1));
  EXPECT_THAT(Names(design.columns),
              ElementsAre("mulow_Intercept", "muparttime_Intercept", "muparttime_x"));
  EXPECT_EQ(design.predictors[1].parameter, 1);
  EXPECT_EQ(Ok(recipe.Apply(Csv("x,g\n1,a\n"))).response().categories,
            design.response().categories);
  EXPECT_THAT(DesignOf("y ~ (1 | g)", kRows, kNominal).groupings[0].correlated_runs,
              ElementsAre(1, 1));
  EXPECT_THAT(DesignOf("y ~ (1 | p | g)", kRows, kNominal).groupings[0].correlated_runs,
              ElementsAre(2));
  EXPECT_THAT(Names(DesignOf("y ~ 1", "y\nA\nB+\nB-\n", kNominal).columns),
              ElementsAre("muB_Intercept", "muB1_Intercept"));
}

TEST(CategoriesTest, WithoutTheResponseTheyAreListed) {
  DesignOptions options = {.families = kNominal.families, .needs_response = false};
  EXPECT_THAT(Refusal(Fit("z ~ x", kRows, options)), HasSubstr("--levels"));
  EXPECT_EQ(DesignOf("factor(z, 1:4) ~ x", kRows, options).predictors.size(), 3);
  options.levels["z"] = {"u", "v", "w"};
  EXPECT_EQ(DesignOf("z ~ x", kRows, options).response().categories, options.levels["z"]);
}

TEST(CategoriesTest, MistakesAreExplained) {
  EXPECT_THAT(Refusal(Fit("y ~ x", kRows, kOrdinal)), HasSubstr("--levels"));
  EXPECT_THAT(Refusal(Fit("y ~ x", kRows, {kOrdinal.families, {{"y", {"low"}}}})),
              HasSubstr("list them all"));
  EXPECT_THAT(Refusal(Fit("k ~ 0 + x", kRows, kOrdinal)), HasSubstr("thresholds"));
  EXPECT_THAT(Refusal(Fit("k ~ 0 + Intercept", kRows, kOrdinal)), HasSubstr("thresholds"));
  EXPECT_THAT(Refusal(Fit("y ~ x, muhigh ~ 1", kRows, kNominal)), HasSubstr("mulow"));
  EXPECT_THAT(Refusal(Fit("y ~ x, mulow = 1", kRows, kNominal)), HasSubstr("takes a formula"));
  std::string many = "y\n";
  for (int i = 1; i <= 101; ++i) many += std::to_string(i) + "\n";
  for (const DesignOptions& options : {kOrdinal, kNominal}) {
    EXPECT_THAT(Refusal(Fit("y ~ 1", many, options)), HasSubstr("has 101"));
    EXPECT_THAT(Refusal(Fit("y ~ 1", "y\n1\n1\n", options)), HasSubstr("from 2 to 100"));
  }
}

}  // namespace
}  // namespace hmcd::formula
