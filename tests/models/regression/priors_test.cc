#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "absl/strings/str_join.h"
#include "gmock/gmock.h"
#include "models/priors/prior.h"
#include "tests/models/regression/fits.h"
#include "tests/support/status.h"

namespace hmcd::regression {
namespace {

using test::Ok;
using test::Refusal;
using testing::AllOf;
using testing::HasSubstr;

std::map<std::string, std::string> PriorsOf(const Regression& regression) {
  std::map<std::string, std::string> priors;
  for (const PriorDescription& prior :
       Ok(CheckModel(regression, CoordinateChoice::kStandardized)).priors) {
    priors[prior.parameter] = prior.distribution + (prior.remark.empty() ? "" : " " + prior.remark);
  }
  return priors;
}

// The numbers were worked out in R.
TEST(Priors, TheDefaultsFollowTheData) {
  auto priors = PriorsOf(Read("warpbreaks.csv", "breaks ~ wool"));
  EXPECT_EQ(priors["(Intercept)"], "normal(28.1481, 32.9966) at the means of the predictors");
  EXPECT_EQ(priors["woolB"], "normal(0, 65.3793)");
  priors = PriorsOf(Read("sleepstudy.csv", "Reaction ~ 1 + (Days | Subject)"));
  EXPECT_EQ(priors["sd_Subject__Intercept"],
            "student_t(3, 0, 140.822) above 0, with \"Days\" centred");
  EXPECT_EQ(priors["sd_Subject__Days"], "student_t(3, 0, 48.8915) above 0");
  EXPECT_EQ(
      PriorsOf(Read("gopher.csv", "shells ~ offset(log(Area))", SpecOf("poisson")))["(Intercept)"],
      "normal(-2.77098, 2.5)");
  EXPECT_EQ(PriorsOf(Read("birthwt.csv", "low ~ 1", SpecOf("binomial")))["(Intercept)"],
            "normal(-0.785397, 2.5)");
  EXPECT_EQ(PriorsOf(Read("cbpp.csv", "cbind(incidence, size - incidence) ~ 1",
                          SpecOf("binomial")))["(Intercept)"],
            "normal(-2.01121, 2.5)");
}

TEST(Priors, TheNarrowestChoiceWinsInAnyOrder) {
  std::vector<PriorChoice> choices = {{"tensionL", "normal(1, 1)"},
                                      {"tension", "cauchy(0, 2)"},
                                      {"b", "laplace(0, 3)"},
                                      {"wool : tension", "flat"},
                                      {"Intercept", "student_t(3, 20, 5)"}};
  for (int pass = 0; pass < 2; ++pass, std::ranges::reverse(choices)) {
    auto priors =
        PriorsOf(Read("warpbreaks.csv", "breaks ~ wool * tension", SpecOf("gaussian", choices)));
    EXPECT_EQ(priors["tensionL"], "normal(1, 1)");
    EXPECT_EQ(priors["tensionM"], "cauchy(0, 2)");
    EXPECT_EQ(priors["woolB"], "laplace(0, 3)");
    EXPECT_EQ(priors["woolB:tensionL"], "flat");
    EXPECT_EQ(priors["(Intercept)"], "student_t(3, 20, 5)");
  }
}

TEST(Priors, ABadChoiceIsNamed) {
  const auto refusal = [](std::vector<PriorChoice> choices, bool prior_only = false) {
    Regression regression = Read("sleepstudy.csv", "Reaction ~ Days + (Days | Subject)",
                                 SpecOf("gaussian", std::move(choices)));
    regression.spec.prior_only = prior_only;
    return Refusal(CheckModel(regression, CoordinateChoice::kStandardized));
  };
  EXPECT_THAT(refusal({{"Weeks", "flat"}}),
              AllOf(HasSubstr("Weeks"), HasSubstr("\"Days\""), HasSubstr("\"sigma\"")));
  EXPECT_THAT(refusal({{"Days", "nromal(0,1)"}}), HasSubstr("did you mean \"normal\""));
  EXPECT_THAT(refusal({{"Days", "normal(0)"}}), HasSubstr("normal(location, scale)"));
  EXPECT_THAT(refusal({{"Days", "normal(0,1"}}), HasSubstr("normal(location, scale)"));
  EXPECT_THAT(refusal({{"Days", "normal(0,-1)"}}), HasSubstr("the scale is -1"));
  EXPECT_THAT(refusal({{"Days", "normal(nan,1)"}}), HasSubstr("not a number"));
  EXPECT_THAT(refusal({{"Days", "lkj(2)"}}), HasSubstr("only for correlations"));
  EXPECT_THAT(refusal({{"cor", "normal(0,1)"}}), HasSubstr("lkj(eta)"));
  EXPECT_THAT(refusal({{"sd", "flat"}, {"sd", "flat"}}), HasSubstr("already"));
  EXPECT_THAT(refusal({{"Intercept_at_means", "flat"}, {"(Intercept)", "flat"}}),
              HasSubstr("not both"));
  EXPECT_THAT(refusal({{"Days", "normal(0, 1, lb = 2, ub = 1)"}}), HasSubstr("no value"));
  EXPECT_THAT(refusal({{"Days", "normal(0, 1, 2)"}}), HasSubstr("normal(location, scale)"));
  EXPECT_THAT(refusal({{"sigma", "uniform(-2, -1)"}}), HasSubstr("lies between 0 and inf"));
  EXPECT_THAT(refusal({{"sd", "constant(0)"}}), HasSubstr("lies between 0 and inf"));
  EXPECT_THAT(refusal({{"sd", "horseshoe(1)"}}), HasSubstr("only for coefficients"));
  EXPECT_THAT(refusal({{"b", "horseshoe(slab = 1)"}}), HasSubstr("scale_slab"));
  EXPECT_THAT(refusal({{"sigma", "flat"}}, true), HasSubstr("\"sigma\" is flat"));
}

TEST(Priors, AreShownSoThatTheyCanBeReadAgain) {
  EXPECT_EQ(Ok(Prior::Parse("normal(0, 1, lb = NA, ub = 2)")).ToString(), "normal(0, 1, ub = 2)");
  EXPECT_TRUE(Prior::Parse(Ok(Prior::Parse("uniform(1, 1.0000001)")).ToString()).ok());
}

TEST(Priors, DefaultsAllowForStandardErrors) {
  // √(0.01² + (0.3² + 0.4² + 0.5²) / 3) = 0.40837.
  EXPECT_THAT(
      PriorsOf(Read("y,s\n0.5,0.3\n0.51,0.4\n0.49,0.5\n", "y | se(s) ~ 1")).at("(Intercept)"),
      HasSubstr("1.02"));
}

TEST(Priors, DefaultsLeaveRoomForALongShift) {
  Random random(1, 0, Purpose::kStart);
  std::string table = "rt\n";
  for (int i = 0; i < 1000; ++i)
    absl::StrAppend(&table, 300 + std::exp(4 + 0.5 * random.Normal()), "\n");
  const Built built(Read(table, "rt ~ 1", SpecOf("shifted_lognormal")));
  const Draws draws(built, built.Options(), 4, 1000);
  const auto sigma =
      diagnostics::Summarizer(4, 1000).Summarize(draws.parameters[built.Index("sigma")]);
  EXPECT_NEAR(sigma.mean, 0.5, 3 * sigma.sd);
}

TEST(Priors, AHorseshoeShrinksAnOrdinaryInterceptAsReported) {
  Spec spec = SpecOf("gaussian", {{"b", "horseshoe(1)"}});
  spec.set = Spec::Set::kBrms;
  spec.prior_only = true;
  const Built built(Read("y,x\n1,100\n3,101\n2,99\n", "y ~ 0 + Intercept + x", spec));
  const Draws draws(built, built.Options(), 4, 2000);
  // Both have the same prior, so each is the larger half of the time.
  std::vector<double> larger;
  for (size_t i = 0; i < draws.parameters[0].size(); ++i)
    larger.push_back(std::abs(draws.parameters[0][i]) > std::abs(draws.parameters[1][i]));
  const auto summary = diagnostics::Summarizer(4, 2000).Summarize(larger);
  EXPECT_NEAR(summary.mean, 0.5, 4.5 * summary.mcse_mean);
}

// Samples a prior alone, and compares the shares of draws below points whose probabilities are
// known.
class PriorOnly {
 public:
  PriorOnly(const std::string& formula, Spec spec)
      : built_(Model(formula, std::move(spec))), draws_(built_, built_.Options(), 4, 10'000) {}

  void ExpectShare(const std::string& name, double point, double probability) const {
    std::vector<double> below;
    for (const double draw : draws_.parameters[built_.Index(name)]) below.push_back(draw < point);
    const auto summary = diagnostics::Summarizer(4, 10'000).Summarize(below);
    EXPECT_LT(summary.mcse_mean, 0.01) << name;
    EXPECT_NEAR(summary.mean, probability, 4.5 * summary.mcse_mean) << name;
  }

 private:
  static Regression Model(const std::string& formula, Spec spec) {
    Random random(1, 0, Purpose::kStart);
    spec.prior_only = true;
    return Read(Simulated(spec.families[0].name, 30, random), formula, spec);
  }

  Built built_;
  Draws draws_;
};

TEST(Priors, EachDistributionIsSampledAsWritten) {
  const PriorOnly prior("y ~ x + z + w + f + (1 | g)",
                        SpecOf("student", {{"Intercept", "normal(3, 2)"},
                                           {"x", "cauchy(1, 2)"},
                                           {"z", "laplace(-1, 3)"},
                                           {"w", "gamma(2, 3)"},
                                           {"ff1", "student_t(2, 0, 3)"},
                                           {"ff2", "inv_gamma(1, 2)"},
                                           {"sigma", "normal(0, 2)"},
                                           {"sd", "exponential(4)"}}));
  prior.ExpectShare("(Intercept)", 5, std::erfc(-1 / std::numbers::sqrt2) / 2);
  prior.ExpectShare("x", 3, 0.75);
  prior.ExpectShare("z", -4, std::exp(-1) / 2);
  prior.ExpectShare("w", 1, 1 - 4 * std::exp(-3));
  prior.ExpectShare("ff1", 3, 0.5 + 0.5 / std::sqrt(3));
  prior.ExpectShare("ff2", 2, std::exp(-1));
  prior.ExpectShare("sigma", 2, std::erf(1 / std::numbers::sqrt2));
  prior.ExpectShare("sd_g__Intercept", 0.25, 1 - std::exp(-1));
  prior.ExpectShare("nu", 20, 1 - 3 * std::exp(-2) / (1.1 * std::exp(-0.1)));
}

TEST(Priors, BoundsAndConstantsAreSampledAsWritten) {
  const PriorOnly prior("y ~ x + z + w + f + (1 | g) + (1 | h)",
                        SpecOf("zero_inflated_negbinomial", {{"x", "uniform(-1, 3)"},
                                                             {"z", "normal(0, 1, ub = 0)"},
                                                             {"w", "beta(2, 1)"},
                                                             {"ff1", "logistic(1, 2)"},
                                                             {"ff2", "constant(0.5)"},
                                                             {"shape", "weibull(2, 3)"},
                                                             {"sd_g", "exponential(1, lb = 1)"},
                                                             {"sd_h", "lognormal(0, 1, ub = 1)"}}));
  const double beyond_one = std::erfc(1 / std::numbers::sqrt2);
  prior.ExpectShare("x", 0, 0.25);
  prior.ExpectShare("z", -1, beyond_one);
  prior.ExpectShare("w", 0.5, 0.25);
  prior.ExpectShare("ff1", 3, 1 / (1 + std::exp(-1)));
  prior.ExpectShare("shape", 3, 1 - std::exp(-1));
  prior.ExpectShare("zi", 0.3, 0.3);
  prior.ExpectShare("sd_g__Intercept", 2, 1 - std::exp(-1));
  prior.ExpectShare("sd_h__Intercept", std::exp(-1), beyond_one);
}

TEST(Priors, ThoseOfBrmsAreRoundedAsThere) {
  const auto of = [](const char* data, const char* formula, const char* family) {
    return PriorsOf(Read(data, formula, {.families = {FamilyOf(family)}, .set = Spec::Set::kBrms}));
  };
  auto priors = of("sleepstudy.csv", "Reaction ~ Days + (1 | Subject)", "gaussian");
  EXPECT_EQ(priors["(Intercept)"], "student_t(3, 288.7, 59.3) at the means of the predictors");
  EXPECT_EQ(priors["Days"], "flat");
  EXPECT_EQ(priors["sd_Subject__Intercept"], "student_t(3, 0, 59.3) above 0");
  EXPECT_EQ(of("sleepstudy.csv", "Reaction ~ Days", "shifted_lognormal")["ndt"],
            "uniform(0, 194.332)");
}

TEST(Priors, AFlatOneThatTheDataDoNotHoldIsNamed) {
  const auto warning = [](const std::string& data, const char* formula, Spec spec) {
    spec.set = Spec::Set::kBrms;
    const std::vector<Warning> warnings = Built(Read(data, formula, spec)).result.remarks.warnings;
    const auto found = std::ranges::find(warnings, "flat_prior", &Warning::code);
    return found == warnings.end() ? "" : found->message;
  };
  // Level b has no more zeros than a Poisson would.
  const std::string counts = "y,f\n0,a\n0,a\n0,a\n1,a\n2,a\n0,a\n0,b\n1,b\n2,b\n1,b\n2,b\n1,b\n";
  EXPECT_THAT(warning(counts, "y ~ 1, zi ~ 0 + f", SpecOf("zero_inflated_poisson")),
              HasSubstr("zi_fb"));
  EXPECT_THAT(warning("y\n3\n4\n3\n5\n4\n", "y ~ 1", SpecOf("negbinomial", {{"shape", "flat"}})),
              HasSubstr("shape"));
  EXPECT_EQ(warning("birthwt.csv", "low ~ age + ht", SpecOf("bernoulli")), "");
}

// More coefficients than rows, and more than a Laplace approximation is made for.
TEST(Priors, AHorseshoeFindsAFewLargeCoefficientsAmongMany) {
  for (const int columns : {30, 110}) {
    Random random(1, 0, Purpose::kStart);
    std::string csv = "y";
    for (int j = 0; j < columns; ++j) absl::StrAppend(&csv, ",x", j);
    for (int i = 0; i < 60; ++i) {
      std::vector<double> x(columns);
      for (double& value : x) value = random.Normal();
      absl::StrAppend(&csv, "\n", 3 * x[0] - 2 * x[1] + random.Normal(), ",",
                      absl::StrJoin(x, ","));
    }
    const Built built(
        Read(csv, "y ~ .", SpecOf("gaussian", {{"b", "horseshoe(3, par_ratio = 0.05)"}})));
    EXPECT_EQ(built.checked.geometry.standardized, columns == 30);
    const Draws draws(built, built.Options(), 1, 300);
    for (const auto& [name, truth] : {std::pair("x0", 3), {"x1", -2}, {"x2", 0}}) {
      const auto summary = draws.Summary(built.Index(name));
      EXPECT_NEAR(summary.mean, truth, 4 * summary.sd) << name;
      EXPECT_LT(summary.sd, 0.3) << name;
    }
  }
}

TEST(Priors, TheInterceptAtTheMeansIsATargetOfEverySet) {
  Spec scaled = SpecOf("gaussian"), paper = scaled;
  scaled.set = Spec::Set::kScaled;
  paper.set = Spec::Set::kPaper;
  for (Spec spec : {SpecOf("gaussian"), scaled, paper}) {
    for (const char* distribution : {"normal(100, 0.01)", "gamma(1e8, 1e6)"}) {
      spec.priors = {{"Intercept_at_means", distribution}};
      const Built built(Read("sleepstudy.csv", "Reaction ~ I(Days + 2000)", spec));
      const Draws draws(built, built.Options(), 1, 100);
      for (size_t i = 0; i < 100; ++i)
        EXPECT_NEAR(draws.parameters[0][i] + 2004.5 * draws.parameters[1][i], 100, 0.05);
    }
  }
}

TEST(Priors, TransformedParametersHaveTheirJacobians) {
  Spec scaled = SpecOf("negbinomial");
  scaled.set = Spec::Set::kScaled;
  const PriorOnly counts("y ~ (x + z | g)", scaled);
  counts.ExpectShare("shape", 4, std::exp(-0.5));
  // Under LKJ(1) in three dimensions, each correlation has a semicircle for its density.
  for (const char* name : {"cor_g__Intercept__x", "cor_g__Intercept__z", "cor_g__x__z"}) {
    counts.ExpectShare(name, 0.5, 0.5 + (std::sqrt(3) / 4 + std::asin(0.5)) / std::numbers::pi);
  }
  const Spec paper{.set = Spec::Set::kPaper, .prior_only = true, .paper = {.a = 1, .b = 3}};
  PriorOnly("y ~ x", paper).ExpectShare("sigma", 2, std::exp(-0.75));
  const PriorOnly mixed("y ~ x + (1 | g)", paper);
  mixed.ExpectShare("sigma", 25, 0.5);
  mixed.ExpectShare("sd_g__Intercept", 25, 0.5);
}

}  // namespace
}  // namespace hmcd::regression
