// What follows the bar of a response.

#include <limits>

#include "tests/models/formula/designs.h"

namespace hmcd::formula {
namespace {

using enum ResponseKind;
using ::testing::IsNan;

constexpr double kInf = std::numeric_limits<double>::infinity();
constexpr char kRows[] = "y,n,c,u,x\n0,4,right,,1\n2,4,l,,2\n3,3,none,,3\n1,8,int,2.5,6\n";

Response Read(const std::string& left, ResponseKind kind = kReal, const char* csv = kRows) {
  return DesignOf(left + " ~ 1", csv, Kind(kind)).response();
}

std::string Error(const std::string& left, ResponseKind kind = kReal, const char* csv = kRows) {
  return Refusal(Fit(left + " ~ 1", csv, Kind(kind)));
}

TEST(AdditionsTest, TheyComeInAnyOrderAndForm) {
  const Response response =
      Read("y | resp_weights(x, scale = T) + se(x / 2) + trials(9)", kBinomial);
  EXPECT_EQ(response.name, "y");
  EXPECT_THAT(response.y, ElementsAre(0, 2, 3, 1));
  EXPECT_THAT(response.trials, ElementsAre(9, 9, 9, 9));
  EXPECT_THAT(response.weights, ElementsAre(1.0 / 3, 2.0 / 3, 1, 2));
  EXPECT_THAT(response.se, ElementsAre(0.5, 1, 1.5, 3));
  EXPECT_THAT(response.fixed, ElementsAre(testing::Pair(1, 0)));
  EXPECT_THAT(Read("y | se(y, sigma = TRUE)").fixed, IsEmpty());
  EXPECT_THAT(Names(DesignOf("y | weights(w) ~ .", "y,w,x\n1,1,2\n2,3,4\n").columns),
              ElementsAre("(Intercept)", "x"));
  EXPECT_TRUE(Ok(Formula::Parse("y | cens(c, u) ~ 1")).MayUse("u"));
}

TEST(AdditionsTest, OtherBarsAreLogical) {
  for (const char* left : {"y | x > 9", "y | trunc(x) > 9", "y | floor(x / 9)",
                           "(y | trunc(x / 9))", "y | x > 9 | weights(n)"})
    EXPECT_THAT(Read(left, kBinary).y, ElementsAre(0, 1, 1, 1)) << left;
}

TEST(AdditionsTest, CensoringGivesRanges) {
  const Response real = Read("y | cens(c, u)");
  EXPECT_THAT(real.low, ElementsAre(0, -kInf, IsNan(), 1));
  EXPECT_THAT(real.high, ElementsAre(kInf, 2, IsNan(), 2.5));
  EXPECT_THAT(real.lower, IsEmpty());
  EXPECT_EQ(Read("y | cens(c, u)", kPositive).low[0], -kInf);
  EXPECT_EQ(Read("y | cens(c, u)", kPositiveOrZero).low[0], 0);
  EXPECT_THAT(Read("y | cens(c, u)", kCount).high, ElementsAre(kInf, 2, IsNan(), 2));
  EXPECT_THAT(Read("y | cens(x > 2)").low, ElementsAre(IsNan(), IsNan(), 3, 1));
  EXPECT_THAT(Read("y | cens(-1) + trials(n)", kBinomial).high, ElementsAre(0, 2, kInf, 1));
  EXPECT_THAT(Read("y | cens(2, u)", kReal, "y,u\n1,2\n3,Inf\n").high, ElementsAre(2, kInf));
}

TEST(AdditionsTest, TruncationBoundsThem) {
  const Response count = Read("y | trunc(lb = 0, ub = n + 0.5) + cens(c, u)", kCount);
  EXPECT_THAT(count.lower, testing::Each(-kInf));
  EXPECT_THAT(count.upper, ElementsAre(4, 4, 3, 8));
  EXPECT_THAT(count.high, ElementsAre(4, 2, IsNan(), 2));
  EXPECT_THAT(Read("x | trunc(0.5, Inf)", kCount).lower, testing::Each(0));
  EXPECT_THAT(Read("x | trunc(1)").lower, testing::Each(1));
  EXPECT_THAT(Read("x | trunc(ifelse(x > 2, 2, -Inf))").lower, ElementsAre(-kInf, -kInf, 2, 2));
  EXPECT_THAT(Read("y | trunc(0)", kPositiveOrZero).lower, testing::Each(-kInf));
  EXPECT_THAT(Read("x / 9 | trunc(ub = 1)", kProportion).upper, testing::Each(kInf));
  EXPECT_THAT(Read("y | trunc(ub = 4) + trials(n)", kBinomial).upper,
              ElementsAre(kInf, kInf, kInf, 4));
}

TEST(AdditionsTest, NewRowsGiveTrialsErrorsAndBounds) {
  const char* formula = "y | trials(n) + se(x) + trunc(ub = x) + cens(c, u) + weights(y) ~ 1";
  const Recipe recipe = Ok(Fit(formula, kRows, Kind(kBinomial))).recipe;
  const DesignOptions prior = {.families = {{kBinomial}}, .needs_response = false};
  for (const Design& design :
       {Ok(recipe.Apply(Csv("n,x\n7,2\n"))), DesignOf(formula, "n,x\n7,2\n", prior)}) {
    EXPECT_THAT(design.response().trials, ElementsAre(7));
    EXPECT_THAT(design.response().se, ElementsAre(2));
    EXPECT_THAT(design.response().upper, ElementsAre(2));
    EXPECT_THAT(design.response().low, IsEmpty());
  }
  EXPECT_THAT(Ok(recipe.Apply(Csv("x\n2\n"))).remarks.notes, ElementsAre(HasSubstr("one trial")));
  EXPECT_THAT(Refusal(recipe.Apply(Csv("n\n2\n"))), HasSubstr(R"(no column "x")"));
}

TEST(AdditionsTest, BadRowsAreNamed) {
  const auto at = [](const char* line, const char* words) {
    return AllOf(HasSubstr(line), HasSubstr(words));
  };
  EXPECT_THAT(Error("y | weights(2 - x)"), at("line 4", "cannot be negative"));
  EXPECT_THAT(Error("y | se(y)"), at("line 2", "sigma = TRUE"));
  EXPECT_THAT(Error("y | trials(2)", kBinomial), at("line 4", "more successes than trials"));
  EXPECT_THAT(Error("y | cens(n)"), at("line 2", "no code for censoring"));
  EXPECT_THAT(Error("y | cens(c)"), at("line 5", "cens(c, upper)"));
  EXPECT_THAT(Error("y | cens(2, u)"), at("line 2", "is missing"));
  EXPECT_THAT(Error("y | cens(c, 1)"), at("line 5", "no values"));
  EXPECT_THAT(Error("y | cens('left')", kPositive), at("line 2", "no values"));
  EXPECT_THAT(Error("y | cens(1) + trials(n)", kBinomial), at("line 4", "no values"));
  EXPECT_THAT(Error("y | cens(1) + trunc(ub = 3)"), at("line 4", "outside them"));
  EXPECT_THAT(Error("y | trunc(ub = 2)"), at("line 4", R"("y" is 3)"));
  EXPECT_THAT(Error("y | trunc(0.2, 0.8)", kCount), at("line 2", "none there"));
  EXPECT_THAT(Error("y | trunc(c)"), at("line 2", "Inf or -Inf"));
}

TEST(AdditionsTest, BadFormulasAreExplained) {
  EXPECT_THAT(Error("y | weights(0)"), HasSubstr("no row has any weight"));
  EXPECT_THAT(Error("y | trials(n)"), HasSubstr("--family binomial"));
  EXPECT_THAT(Error("cbind(y, n) | trials(n)", kBinomial), HasSubstr("already"));
  EXPECT_THAT(Error("y | se(x) + se(n)"), HasSubstr("twice"));
  EXPECT_THAT(Error("y | trunc()"), HasSubstr("lb, ub or both"));
  EXPECT_THAT(Error("y | wieghts(x)"), HasSubstr(R"(did you mean "weights")"));
  EXPECT_THAT(Error("y | mi()"), HasSubstr("Stan program"));
  EXPECT_THAT(Error("y | rate(x)"), HasSubstr("offset("));
  EXPECT_THAT(Error("y | subset(x)"), HasSubstr("a table of its rows"));
  EXPECT_THAT(Error("y + weights(x)"), HasSubstr("only follow the response and a bar"));
  EXPECT_THAT(Refusal(Fit("y | se(x) ~ 1, sigma ~ x", kRows, Student())),
              HasSubstr("sigma = TRUE"));
  const DesignOptions plain = {.families = {{.takes_bounds = false, .takes_se = false}}};
  for (const char* formula : {"y | se(x) ~ 1", "y | cens(1) ~ 1", "y | trunc(0) ~ 1"})
    EXPECT_THAT(Refusal(Fit(formula, kRows, plain)), HasSubstr("doesn't take"));
}

}  // namespace
}  // namespace hmcd::formula
