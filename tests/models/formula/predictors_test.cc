// Formulas for further parameters.

#include "tests/models/formula/designs.h"

namespace hmcd::formula {
namespace {

constexpr char kRows[] = "y,x,z,f,g\n1,2,1,u,a\n3,1,,v,a\n2,5,4,u,b\n7,3,2,v,b\n4,4,8,v,c\n";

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

TEST(PredictorsTest, AValueIsKeptForNewRows) {
  const auto [design, recipe] = Ok(Fit("bf(y ~ x, nu = 4)", kRows, Student()));
  EXPECT_THAT(design.response().fixed, ElementsAre(testing::Pair(2, 4)));
  EXPECT_EQ(Ok(recipe.Apply(Csv("x\n1\n"))).response().fixed, design.response().fixed);
}

TEST(PredictorsTest, ANamedInterceptIsOrdinaryUnlessItIsAColumn) {
  const Design design = DesignOf("y ~ 0 + Intercept + f, sigma ~ x", kRows, Student());
  EXPECT_THAT(Names(design.columns),
              ElementsAre("(Intercept)", "fv", "sigma_Intercept", "sigma_x"));
  EXPECT_TRUE(design.mean().has_intercept && design.mean().intercept_is_ordinary);
  EXPECT_FALSE(design.predictors[1].intercept_is_ordinary);
  EXPECT_FALSE(DesignOf("y ~ 0 + Intercept", "y,Intercept\n1,2\n3,4\n").mean().has_intercept);
}

TEST(PredictorsTest, SeveralResponsesShareIdsAndPredictEachOther) {
  const auto [design, recipe] =
      Ok(Fit("bf(y ~ x + (1 | p | g), sigma ~ f) + bf(x ~ (1 | p | g))", kRows, Student()));
  EXPECT_THAT(Names(design.columns),
              ElementsAre("y_Intercept", "y_x", "sigma_y_Intercept", "sigma_y_fv", "x_Intercept"));
  EXPECT_EQ(design.predictors[2].response, 1);
  EXPECT_THAT(design.groupings[0].correlated_runs, ElementsAre(2));
  EXPECT_EQ(design.groupings[0].NameIn(design.predictors[2]), "g__x");
  EXPECT_THAT(design.remarks.notes, ElementsAre(HasSubstr("set_rescor(FALSE)")));
  const Design again = Ok(recipe.Apply(Csv("x,f,g\n1,u,a\n")));
  EXPECT_TRUE(again.correlated_residuals);
  EXPECT_EQ(again.responses[1].tag, "x");
  EXPECT_THAT(again.responses[1].y, IsEmpty());
}

TEST(PredictorsTest, ResidualsAreCorrelatedWhereTheyCanBe) {
  for (const char* formula : {"mvbind(y, x) ~ f", "mvbf(y ~ f, bf(x ~ 1, sigma ~ f))",
                              "bf(mvbind(y, x) | weights(z) ~ 1) + set_rescor()"})
    EXPECT_TRUE(DesignOf(formula, kRows, Student()).correlated_residuals) << formula;
  for (const char* formula :
       {"mvbind(y, x) ~ f, nu = 4", "mvbind(y, x) | trunc(0) ~ f", "mvbf(y ~ f, x ~ f, rescor = F)",
        "bf(y ~ 1) + bf(x ~ 1) + set_rescor(FALSE)"})
    EXPECT_FALSE(DesignOf(formula, kRows, Student()).correlated_residuals) << formula;
}

TEST(PredictorsTest, MistakesWithSeveralResponsesAreExplained) {
  const auto error = [](const std::string& formula, const DesignOptions& options = Student()) {
    return Refusal(Fit(formula, kRows, options));
  };
  const auto many = [](int count) {
    std::string formula = "mvbind(y";
    for (int i = 1; i < count; ++i) formula += ", y + " + std::to_string(i);
    return formula + ") ~ 1";
  };
  EXPECT_THAT(error(many(13)), HasSubstr("at most 12"));
  EXPECT_THAT(error(many(31)), HasSubstr("at most 30"));
  EXPECT_EQ(DesignOf("bf(" + many(30) + ") + set_rescor(FALSE)", kRows).responses.size(), 30);
  EXPECT_THAT(error("mvbind(y, x, z) ~ 1", {.families = {{}, {}}}), HasSubstr("--family"));
  EXPECT_THAT(error("bf(mvbind(y, x) ~ 1) + set_rescor(TRUE)", {.families = {{}, {.name = "t"}}}),
              HasSubstr("families differ"));
  EXPECT_THAT(error("bf(mvbind(y, x) ~ 1, nu ~ f) + set_rescor(TRUE)"), HasSubstr("own nu"));
  EXPECT_THAT(error("bf(y ~ 1) + set_rescor(TRUE)"), HasSubstr("only one response"));
  EXPECT_THAT(error("bf(y | weights(z) ~ 1) + bf(x ~ 1)"), HasSubstr("same weights"));
  EXPECT_THAT(error("mvbind(y, y) ~ 1"), HasSubstr("two responses"));
  EXPECT_THAT(error("mvbind(y, x) ~ f + set_rescor(FALSE)"), HasSubstr("follows bf()"));
  EXPECT_THAT(error("y ~ f + bf(x ~ f)"), HasSubstr("needs bf()"));
  EXPECT_THAT(error("log(mvbind(y, x)) ~ f"), HasSubstr("whole response"));
}

TEST(PredictorsTest, MistakesAreExplained) {
  const auto error = [](const char* formula, const DesignOptions& options = Student()) {
    return std::string(Fit(formula, kRows, options).status().message());
  };
  EXPECT_THAT(error("y ~ x, sigam ~ x"), HasSubstr(R"(did you mean "sigma"?)"));
  EXPECT_THAT(error("y ~ x, sigma ~ x", Kind(ResponseKind::kCount, "poisson")),
              HasSubstr(R"(poisson has no further parameter "sigma")"));
  EXPECT_THAT(error("y ~ x, sigma ~ x, sigma ~ z"), HasSubstr("has a formula already"));
  EXPECT_THAT(error("y ~ x, z"), HasSubstr("predictors are joined by +"));
  EXPECT_THAT(error("y ~ x, nu = 4, nu ~ x"), HasSubstr("already"));
  EXPECT_THAT(error("y ~ x, nu = z"), HasSubstr("expected a constant"));
  EXPECT_THAT(error("y ~ x, phi = 2"), HasSubstr("no further parameter"));
  EXPECT_THAT(error("bf(y ~ x, family = gaussian())"), HasSubstr("--family"));
  EXPECT_THAT(error("bf(y ~ a^x, a + b ~ 1, nl = TRUE)"), HasSubstr("Stan program"));
  EXPECT_THAT(error("y ~ x,"), HasSubstr("such as sigma ~ x"));
  EXPECT_THAT(error("y ~ x, sigma ~ w"), HasSubstr(R"("w")"));
  EXPECT_THAT(error("bf(y ~ x, sigma ~ x"), HasSubstr("never closed"));
  EXPECT_THAT(error("bf(y ~ x) + z"), HasSubstr("only bf() and set_rescor()"));
  EXPECT_THAT(error("y ~ (1 | p | g), sigma ~ (1 | p | f)"), HasSubstr("the same groups"));
  EXPECT_THAT(error("I(y - 2) ~ x", Kind(ResponseKind::kPositive)),
              AllOf(HasSubstr("line 2"), HasSubstr("above 0")));
}

}  // namespace
}  // namespace hmcd::formula
