// Formulas for further parameters.

#include "tests/models/formula/designs.h"

namespace hmcd::formula {
namespace {

constexpr char kRows[] = "y,x,z,f,g\n1,2,1,u,a\n3,1,,v,a\n2,5,4,u,b\n7,3,2,v,b\n4,4,8,v,c\n";

DesignOptions Student() {
  return {.levels = {}, .family = "student", .parameters = {"mu", "sigma", "nu"}};
}

TEST(PredictorsTest, EachParameterGetsItsColumnsAndItsOffset) {
  for (const char* formula : {"y ~ x, nu ~ 0 + f, sigma ~ z + offset(x)",
                              "bf(y ~ x, nu ~ 0 + f, sigma ~ z + offset(x))"}) {
    const auto [design, recipe] = Ok(Fit(formula, kRows, Student()));
    EXPECT_THAT(Names(design.columns),
                ElementsAre("(Intercept)", "x", "nu_fu", "nu_fv", "sigma_Intercept", "sigma_z"));
    EXPECT_THAT(design.table_rows, ElementsAre(0, 2, 3, 4));
    const Design again = Ok(recipe.Apply(Csv("x,z,f\n6,9,v\n")));
    EXPECT_EQ(again.predictors[1].parameter, 2);
    EXPECT_FALSE(again.predictors[1].has_intercept);
    EXPECT_THAT(again.ColumnsOf(1)[1].values, ElementsAre(1));
    EXPECT_THAT(again.mean().offset, IsEmpty());
    EXPECT_THAT(again.predictors[2].offset, ElementsAre(6));
  }
}

TEST(PredictorsTest, AnIdJoinsTermsIntoOneRun) {
  const auto grouping = [](const char* formula) {
    return DesignOf(formula, kRows, Student()).groupings.at(0);
  };
  const Grouping joined = grouping("y ~ (1 | p | g) + (0 + x | g), sigma ~ (z | p | g)");
  EXPECT_THAT(Names(joined.effects), ElementsAre("Intercept", "sigma_Intercept", "sigma_z", "x"));
  EXPECT_THAT(joined.correlated_runs, ElementsAre(3, 1));
  EXPECT_THAT(grouping("y ~ (1 | g), sigma ~ (1 | g)").correlated_runs, ElementsAre(1, 1));
  EXPECT_THAT(grouping("y ~ (1 | 1 | g), sigma ~ (1 | 2 | g)").correlated_runs, ElementsAre(1, 1));
  EXPECT_THAT(DesignOf("y ~ (1 | f | g)", kRows).remarks.notes,
              ElementsAre(HasSubstr("for nested groups")));
}

TEST(PredictorsTest, MistakesAreExplained) {
  const auto error = [](const char* formula, const DesignOptions& options = Student()) {
    return std::string(Fit(formula, kRows, options).status().message());
  };
  EXPECT_THAT(error("y ~ x, sigam ~ x"), HasSubstr(R"(did you mean "sigma"?)"));
  EXPECT_THAT(error("y ~ x, sigma ~ x", {.levels = {}, .family = "poisson"}),
              HasSubstr(R"(poisson has no further parameter "sigma")"));
  EXPECT_THAT(error("y ~ x, sigma ~ x, sigma ~ z"), HasSubstr("has a formula already"));
  EXPECT_THAT(error("y ~ x, z"), HasSubstr("predictors are joined by +"));
  EXPECT_THAT(error("bf(y ~ x, nu = 4)"), HasSubstr("fixed values"));
  EXPECT_THAT(error("y ~ x,"), HasSubstr("such as sigma ~ x"));
  EXPECT_THAT(error("y ~ x, sigma ~ w"), HasSubstr(R"("w")"));
  EXPECT_THAT(error("bf(y ~ x, sigma ~ x"), HasSubstr("never closed"));
  EXPECT_THAT(error("bf(y ~ x) + bf(z ~ x)"), HasSubstr("nothing may follow"));
  EXPECT_THAT(error("y ~ (1 | p | g), sigma ~ (1 | p | f)"), HasSubstr("the same groups"));
  EXPECT_THAT(error("I(y - 2) ~ x", {ResponseKind::kPositive, {}}),
              AllOf(HasSubstr("line 2"), HasSubstr("above 0")));
}

}  // namespace
}  // namespace hmcd::formula
