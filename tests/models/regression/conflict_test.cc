// Priors that fight the data, and parameters of which the data say nothing.

#include <string>
#include <vector>

#include "absl/strings/str_format.h"
#include "gmock/gmock.h"
#include "tests/models/regression/fits.h"
#include "tests/support/status.h"

namespace hmcd::regression {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

// All of a model's warnings with that code.
std::string Said(const std::string& code, const Regression& regression) {
  const Built built(regression);
  std::string said;
  for (const Remarks* remarks : {&built.checked.remarks, &built.result.remarks}) {
    for (const Warning& warning : remarks->warnings)
      said += warning.code == code ? warning.message : "";
  }
  return said;
}

std::string Sleep(std::vector<PriorChoice> priors,
                  const std::string& formula = "Reaction ~ Days + (Days | Subject)") {
  return Said("prior_conflict",
              Read("sleepstudy.csv", formula, SpecOf("gaussian", std::move(priors))));
}

std::string Rows(const std::string& family, int count, uint64_t seed = 1) {
  Random random(seed, 0, Purpose::kStart);
  return Simulated(family, count, random);
}

TEST(PriorConflict, NamesThePriorThatFights) {
  for (const auto& [target, prior] : {std::pair{"(Intercept)", "normal(0, 10)"},
                                      {"Days", "normal(0, 0.3)"},
                                      {"Days", "normal(-5, 1e-09)"},
                                      {"Days", "laplace(30, 0.1)"},
                                      {"sigma", "normal(0, 1)"},
                                      {"sigma", "gamma(10000, 100)"},
                                      {"sd_Subject__Days", "exponential(20)"},
                                      {"sd_Subject__Intercept", "normal(500, 10)"}}) {
    EXPECT_THAT(Sleep({{target, prior}}),
                AllOf(HasSubstr(absl::StrFormat("The prior %s of \"%s\" fights", prior, target)),
                      Not(HasSubstr("also"))));
  }
  EXPECT_THAT(Sleep({{"b", "exponential(1)"}}, "Reaction ~ I(-Days)"), HasSubstr("I(-Days)"));
  EXPECT_THAT(Said("prior_conflict", Read("quine.csv", "Days ~ Eth",
                                          SpecOf("negbinomial", {{"shape", "gamma(400, 20)"}}))),
              HasSubstr("\"shape\""));
  EXPECT_THAT(Said("prior_conflict", Read("birthwt.csv", "low ~ lwt + smoke",
                                          SpecOf("binomial", {{"smoke", "normal(-2, 0.1)"}}))),
              HasSubstr("\"smoke\""));
}

TEST(PriorConflict, PointsToTheOrigin) {
  const std::string years = "Reaction ~ I(Days + 2000)";
  EXPECT_THAT(Sleep({{"Intercept", "normal(300, 50)"}}, years),
              AllOf(HasSubstr("give the prior to \"Intercept_at_means\""),
                    HasSubstr("\"I(Days + 2000)\" from 10.5 to")));
  EXPECT_EQ(Sleep({{"Intercept_at_means", "normal(300, 50)"}}, years), "");
  EXPECT_THAT(Sleep({{"Intercept_at_means", "normal(0, 1)"}}, years),
              AllOf(HasSubstr("at the means"), Not(HasSubstr("Intercept_at_means"))));
  EXPECT_THAT(Sleep({{"Intercept", "normal(0, 10)"}}), HasSubstr("doesn't suit either"));

  const std::string slopes = years + " + (I(Days + 2000) | Subject)";
  EXPECT_EQ(Sleep({}, slopes), "");
  EXPECT_THAT(Sleep({{"cor", "lkj(2)"}}, slopes), HasSubstr("subtract a typical value"));
  Spec scaled;
  scaled.set = Spec::Set::kScaled;
  const std::string curved = "I(Reaction + 5 * (Days - 4)^2) ~ I(Days + 2000) + I((Days + 2000)^2)";
  for (const std::string& formula : {slopes, curved}) {
    EXPECT_THAT(Said("prior_conflict", Read("sleepstudy.csv", formula, scaled)),
                HasSubstr("--priors default"))
        << formula;
  }
}

TEST(PriorConflict, FindsMovesThatAreFarOnlyTogether) {
  std::string csv = "y,f\n";
  for (int i = 0; i < 240; ++i)
    absl::StrAppendFormat(&csv, "%g,f%02d\n",
                          (i % 3 == 0   ? 0
                           : i % 3 == 1 ? 0.7
                                        : -0.7) +
                              (i / 12 % 2 ? 1 : -1),
                          i % 12);
  const auto said = [&csv](const char* prior) {
    return Said("prior_conflict", Read(csv, "y ~ f", SpecOf("gaussian", {{"f", prior}})));
  };
  EXPECT_THAT(said("normal(0, 0.01)"), HasSubstr("also fight"));
  EXPECT_EQ(said("normal(0, 0.7)"), "");
}

TEST(PriorConflict, FindsAShapeThatPoissonCountsReject) {
  for (uint64_t seed = 0; seed < 6; ++seed) {
    Random random(seed, 0, Purpose::kStart);
    std::string csv = "y\n";
    for (int i = 0; i < 300; ++i)
      absl::StrAppendFormat(&csv, "%g\n", random.Poisson(std::exp(1.5)));
    const Spec spec = SpecOf("negbinomial", {{"shape", "normal(0, 0.5)"}});
    EXPECT_THAT(Said("prior_conflict", Read(csv, "y ~ 1", spec)), HasSubstr("\"shape\"")) << seed;
  }
}

// The search starts at zero, where such a prior has a peak of its own.
TEST(PriorConflict, AHeavyTailGivesWayToTheData) {
  const Regression regression =
      Read("sleepstudy.csv",
           "I(Reaction + 30 * Days * (Subject > 340)) ~ I(Days + 2000) * I(Subject > 340)",
           SpecOf("gaussian", {{"b", "cauchy(0, 2.5)"}}));
  const Built built(regression);
  EXPECT_GT(built.result.mode.values[3], 25);
  EXPECT_EQ(Said("prior_conflict", regression), "");
}

// As when a start and an end are the predictors, and what counts is the time between them.
TEST(PriorConflict, DefaultsCanFightToo) {
  EXPECT_THAT(Sleep({}, "Reaction ~ I(1000 * Subject) + I(1000 * Subject + Days)"),
              HasSubstr("a wider one"));
}

TEST(PriorConflict, IsSilentWhereTheDataDoNotObject) {
  EXPECT_EQ(Sleep({{"Days", "normal(10, 0.01)"},
                   {"Intercept", "normal(250, 1)"},
                   {"sigma", "gamma(2500, 100)"},
                   {"sd_Subject__Days", "gamma(600, 100)"},
                   {"cor", "lkj(50)"}}),
            "");
  // No slope of w varies, which a prior may insist on.
  EXPECT_EQ(Said("prior_conflict", Read(Rows("gaussian", 200), "y ~ x + g + h + (0 + w | f)",
                                        SpecOf("gaussian", {{"sd", "normal(0, 1e-4)"}}))),
            "");
  for (uint64_t seed = 0; seed < 100; ++seed) {
    const std::string& family = FamilyNames()[seed % FamilyNames().size()];
    const std::string csv = Rows(family, 12 + static_cast<int>(seed), seed);
    for (const char* formula : {"y ~ x * f + z + (1 | g)", "y ~ x + w + I(x + w) + (z | g)"})
      EXPECT_EQ(Said("prior_conflict", Read(csv, formula, SpecOf(family))), "") << seed;
  }
  const Regression separated =
      Read(Rows("gaussian", 60), "I(x + z > 1) ~ x + z + w", SpecOf("binomial"));
  EXPECT_EQ(Said("prior_conflict", separated), "");
}

TEST(UnidentifiedSd, IsNamedWithWhatItCannotBeToldFrom) {
  const auto said = [](const std::string& family, const std::string& formula) {
    return Said("unidentified_sd", Read(Rows(family, 60), formula, SpecOf(family)));
  };
  EXPECT_THAT(said("gaussian", "y ~ (1 | x)"),
              HasSubstr("one row for each group, so its sd cannot be told from sigma"));
  EXPECT_THAT(said("negbinomial", "y ~ (1 | x)"), HasSubstr("from shape"));
  EXPECT_THAT(said("binomial", "y ~ (1 | x)"), HasSubstr("a single outcome"));
  EXPECT_THAT(said("poisson", "y ~ (1 | I(w > 0))"), HasSubstr("from the intercept"));
  EXPECT_THAT(said("poisson", "y ~ x + g + (1 | g)"), HasSubstr("the fixed terms"));
  EXPECT_THAT(said("poisson", "y ~ (1 | g) + (1 | factor(g))"), HasSubstr("same groups as \"g\""));
  EXPECT_THAT(Said("unidentified_sd",
                   Read("y,t,g\n1,0,a\n3,1,a\n2,0,b\n7,1,b\n4,0,c\n5,1,c\n", "y ~ t + (t | g)")),
              HasSubstr("no more rows than effects"));

  EXPECT_THAT(said("poisson", "y ~ x + (0 + x | I(w > 0))"), HasSubstr("from the slope"));
  EXPECT_THAT(said("poisson", "y ~ g + (0 + I(x + 2000) | g)"), HasSubstr("far from zero"));

  EXPECT_EQ(said("poisson", "y ~ (1 | x)"), "");
  EXPECT_EQ(said("binomial", "cbind(s, n - s) ~ (1 | x)"), "");
  EXPECT_EQ(said("gaussian", "y ~ g + (0 + x | g)"), "");
  EXPECT_EQ(said("gaussian", "y ~ x * f + (x | g / h)"), "");
}

TEST(Separation, NamesACellWhoseOutcomesAreAllAlike) {
  const auto table = [](int alike_a, int alike_b) {
    std::string csv = "y,a,b,u,v\n";
    for (int i = 0; i < 48; ++i) {
      const int a = i % 3, b = i / 3 % 2;
      absl::StrAppendFormat(&csv, "%d,a%d,b%d,%d,%d\n", (a != alike_a || b != alike_b) && i / 6 % 2,
                            a, b, a == alike_a ? 1 : 2, b);
    }
    return csv;
  };
  const auto said = [](const std::string& csv, const char* formula, const std::string& family) {
    return Said("separation", Read(csv, formula, SpecOf(family)));
  };
  for (int cell = 0; cell < 6; ++cell) {
    const int a = cell % 3, b = cell / 3;
    for (const char* family : {"binomial", "poisson"}) {
      for (const char* formula : {"y ~ a * b", "y ~ a / b", "y ~ 0 + a:b", "y ~ a:b"}) {
        EXPECT_THAT(said(table(a, b), formula, family),
                    HasSubstr(absl::StrFormat(R"(where "a" is "a%d" and "b" is "b%d".)", a, b)))
            << formula;
      }
      EXPECT_THAT(said(table(a, b), "y ~ u * v", family),
                  HasSubstr(absl::StrFormat(R"(where "u" is 1 and "v" is %d.)", b)));
      EXPECT_EQ(said(table(a, b), "y ~ a + b", family), "");
    }
  }
  EXPECT_EQ(said(table(-1, -1), "y ~ a * b", "binomial"), "");
  EXPECT_THAT(
      test::Refusal(CheckModel(
          Read(table(0, 0), "y ~ a * b",
               SpecOf("binomial",
                      {{"b", "flat"}, {"a", "flat"}, {"a:b", "flat"}, {"Intercept", "flat"}})),
          CoordinateChoice::kStandardized)),
      HasSubstr("improper"));
}

}  // namespace
}  // namespace hmcd::regression
