// Awkward data, and posteriors that are far from Gaussian.

#include "models/regression/regression.h"

#include <cmath>

#include "absl/strings/str_format.h"
#include "gmock/gmock.h"
#include "models/regression/compress.h"
#include "models/regression/model/regression_model.h"
#include "tests/models/regression/fits.h"
#include "tests/support/status.h"

namespace hmcd::regression {
namespace {

using test::Refusal;
using testing::ElementsAre;
using testing::HasSubstr;

std::string Gaussian(int rows) {
  Random random(1, 0, Purpose::kStart);
  return Simulated("gaussian", rows, random);
}

// The run needs no warning about its ESS, R-hat or divergences.
Draws ExpectHealthy(const Built& built) {
  Draws draws(built, built.Options(), 4, 2000);
  for (size_t i = 0; i < draws.parameters.size(); ++i) {
    const diagnostics::ParameterSummary summary = draws.Summary(i);
    EXPECT_GT(std::min(summary.ess_bulk, summary.ess_tail), 400)
        << built.checked.parameters[i].name;
    EXPECT_LT(summary.rhat, 1.01) << built.checked.parameters[i].name;
  }
  EXPECT_LT(draws.divergences, 8);
  return draws;
}

TEST(Regression, UnitsAndShiftsChangeNothingElse) {
  const Built plain(Read(Gaussian(60), "y ~ x + (1 | g)"));
  const Draws expected = ExpectHealthy(plain);
  for (const auto& [formula, factor] : {std::pair{"I(y * 1e9) ~ x + (1 | g)", 1e9},
                                        {"y ~ I(x * 1e9) + (1 | g)", 1e-9},
                                        {"I(y * 1e-9) ~ I(x + 1.7e9) + (1 | g)", 1e-9}}) {
    const Built built(Read(Gaussian(60), formula));
    const Draws draws = ExpectHealthy(built);
    EXPECT_NEAR(built.result.mode.values[1] / factor, plain.result.mode.values[1], 1e-5) << formula;
    EXPECT_NEAR(draws.Summary(1).mean / factor, expected.Summary(1).mean,
                4.5 * std::sqrt(2) * expected.Summary(1).mcse_mean);
    EXPECT_LT(draws.gradients, 1.5 * expected.gradients) << formula;
  }
}

TEST(Regression, WithoutAnInterceptCellMeansAreNotShrunk) {
  const Built with(Read(Gaussian(300), "I(y + 1000) ~ f + I(x + 2000)"));
  const Built without(Read(Gaussian(300), "I(y + 1000) ~ 0 + f + I(x + 2000)"));
  for (const size_t i : {0, 3}) {
    EXPECT_NEAR(without.result.mode.values[i], with.result.mode.values[i],
                0.05 * with.result.mode.standard_errors[i]);
  }
}

TEST(Regression, FewGroupsLeaveNoFunnel) {
  ExpectHealthy(Built(Read(Gaussian(150), "I(y + 10 * (f == \"f1\")) ~ x + (1 | f)")));
  ExpectHealthy(Built(Read(Gaussian(150), "y ~ x + (1 | f)")));
  ExpectHealthy(Built(Read(Gaussian(150), "y ~ z + (z | g)")));
  ExpectHealthy(Built(Read("y,g\n1,a\n2,a\n4,a\n", "y ~ (1 | g)")));
}

TEST(Regression, NestedGroupsDoNotTradeOff) {
  Random random(1, 0, Purpose::kStart);
  std::string csv = "y,a,b,c\n";
  std::vector<double> effects(3);
  for (int i = 0; i < 240; ++i) {
    for (const auto& [level, rows] : {std::pair{0, 24}, {1, 6}, {2, 2}}) {
      if (i % rows == 0) effects[level] = 5 * random.Normal();
    }
    absl::StrAppendFormat(&csv, "%g,%d,%d,%d\n",
                          effects[0] + effects[1] + effects[2] + random.Normal(), i / 24, i / 6,
                          i / 2);
  }
  const Draws draws = ExpectHealthy(Built(Read(csv, "y ~ (1 | b) + (1 | c) + (1 | a)")));
  EXPECT_LT(draws.gradients, 4 * 2000 * 20);
}

TEST(Regression, SeparationHasAFinitePosteriorAndAWarning) {
  const Built built(Read(Gaussian(40), "I(z > 0) ~ z + x", SpecOf("binomial")));
  EXPECT_GT(ExpectHealthy(built).Summary(1).quantiles[0], 0);
  ASSERT_EQ(built.checked.remarks.warnings.size(), 1);
  EXPECT_THAT(built.checked.remarks.warnings[0].message, HasSubstr("bound \"z\" on one side"));

  const std::string counts = "y,f\n2,a\n0,a\n0,b\n0,b\n1,c\n4,c\n";
  for (const char* formula : {"y ~ f", "y ~ 0 + f"}) {
    EXPECT_THAT(
        Built(Read(counts, formula, SpecOf("poisson"))).checked.remarks.warnings.at(0).message,
        HasSubstr("bound \"fb\" on"));
  }
  const Regression flat = Read(counts, "y ~ 0 + f", SpecOf("poisson", {{"b", "flat"}}));
  EXPECT_THAT(Refusal(CheckModel(flat, CoordinateChoice::kStandardized)), HasSubstr("improper"));
}

TEST(Regression, StudentIsNotTakenInByOutliersWithLeverage) {
  Random random(1, 0, Purpose::kStart);
  std::string csv = "y,x\n";
  for (int i = 0; i < 300; ++i) {
    const double x = random.Normal();
    const bool outlier = i % 20 == 0;
    absl::StrAppendFormat(&csv, "%g,%g\n", (outlier ? 0 : 2 * x) + 0.3 * random.Normal(),
                          outlier ? x + 30 : x);
  }
  const Built built(Read(csv, "y ~ x", SpecOf("student")));
  const diagnostics::ParameterSummary slope = ExpectHealthy(built).Summary(1);
  EXPECT_NEAR(slope.mean, 2, 4.5 * 0.3 / std::sqrt(285));
  EXPECT_NEAR(built.result.mode.standard_errors[1] / slope.sd, 1, 0.3);
  EXPECT_TRUE(built.result.remarks.warnings.empty());
  for (const char* formula : {"y ~ x, sigma ~ 1", "y ~ x, nu ~ 1, sigma ~ 0 + I(x > 0)"}) {
    EXPECT_NEAR(Built(Read(csv, formula, SpecOf("student"))).result.mode.values[1], 2,
                4.5 * 0.3 / std::sqrt(285))
        << formula;
  }
}

TEST(Regression, StudentWarnsOfARivalPeak) {
  // Most rows say little of the slope. Of the rest, as many say 1 as say −1, and the latter have
  // more leverage.
  Random random(1, 0, Purpose::kStart);
  std::string csv = "y,x\n";
  for (int i = 0; i < 60; ++i)
    absl::StrAppendFormat(&csv, "%g,%g\n", random.Normal(), (i - 29.5) / 300);
  csv += "20,20\n-20,-20\n-22,22\n22,-22\n";
  Spec spec = SpecOf("student", {{"x", "normal(0, 2)"}});
  const Built built(Read(csv, "y ~ x", spec));
  ASSERT_EQ(built.result.remarks.warnings.size(), 1);
  EXPECT_EQ(built.result.remarks.warnings[0].code, "multimodal");
}

TEST(Regression, CollinearColumnsStayAndAreNamed) {
  const std::string formula = "y ~ x + w + z + I(x - 2 * z)";
  const Built built(Read(Gaussian(40), formula));
  ASSERT_EQ(built.result.remarks.warnings.size(), 1);
  EXPECT_THAT(built.result.remarks.warnings[0].message,
              HasSubstr(R"~(: "x", "z" and "I(x - 2 * z)".)~"));
  ExpectHealthy(built);
  const Regression flat = Read(Gaussian(40), formula, SpecOf("gaussian", {{"b", "flat"}}));
  EXPECT_THAT(Refusal(test::Ok(CheckModel(flat, CoordinateChoice::kStandardized)).build({})),
              HasSubstr("improper"));
}

TEST(Regression, AResponseWithNothingToExplainIsRefused) {
  const auto refusal = [](const std::string& formula) {
    return Refusal(CheckModel(Read(Gaussian(40), formula), CoordinateChoice::kStandardized));
  };
  EXPECT_THAT(refusal("I(0 * y + 3) ~ x"), HasSubstr("constant"));
  EXPECT_THAT(refusal("I(2 * x + 1) ~ x + z"), HasSubstr("fitted exactly"));
  EXPECT_THAT(refusal("I(x + (g == \"g1\")) ~ x + (1 | g)"), HasSubstr("fitted exactly"));
  ExpectHealthy(Built(Read(Gaussian(40), "I(2 * x + 1e-8 * z) ~ x")));
}

TEST(Regression, ATakenNameGetsAPrefixAndThenANumber) {
  const Built built(Read("y,sigma,b_sigma\n1,2,1\n3,1,5\n2,7,2\n5,3,3\n", "y ~ sigma + b_sigma"));
  std::vector<std::string> names;
  for (const ParameterDescription& parameter : built.checked.parameters)
    names.push_back(parameter.name);
  EXPECT_THAT(names, ElementsAre("(Intercept)", "b_sigma2", "b_sigma", "sigma"));
  EXPECT_THAT(built.checked.remarks.notes, ElementsAre(HasSubstr("b_sigma2")));
}

TEST(Regression, PlainCoordinatesAreThePapers) {
  const auto parameters_at = [](const std::string& formula, const std::vector<double>& position) {
    const Built built(Read("y,x,g\n1,2,a\n3,1,a\n2,7,b\n5,3,b\n", formula),
                      CoordinateChoice::kPlain);
    std::vector<double> parameters(position.size());
    built.result.model->NewDensity()->Constrain(position, parameters);
    return parameters;
  };
  const auto near = [](const std::vector<double>& values) {
    return testing::Pointwise(testing::DoubleNear(1e-12), values);
  };
  EXPECT_THAT(parameters_at("y ~ x", {1, 2, std::log(9)}), near({1, 2, 3}));
  EXPECT_THAT(parameters_at("y ~ x + (1 | g)", {1, 2, 0.5, -1, std::log(9), std::log(4)}),
              near({1, 2, 9, 4, 2, -4}));
}

TEST(Regression, AModelTooWideForTheLaplaceApproximationStillRuns) {
  std::string csv = "y,f\n";
  for (size_t i = 0; i < 1500 + 10; ++i) absl::StrAppendFormat(&csv, "%d,f%d\n", i % 7, i);
  const Built built(Read(csv, "y ~ f", SpecOf("poisson")));
  EXPECT_FALSE(built.checked.geometry.standardized);
  sampler::Options options = built.Options();
  options.warmup = 5;
  options.max_depth = 3;
  EXPECT_GT(Draws(built, options, 1, 10).Summary(0).sd, 0);
}

TEST(Regression, GaussianRowsShrinkToANumberThatDoesNotGrow) {
  for (const size_t count : {100, 5000}) {
    Random random(1, 0, Purpose::kStart);
    kernels::Rows rows(count, 3);
    rows.mean().indexed.resize(1);
    for (size_t i = 0; i < count; ++i) {
      for (size_t j = 0; j < 3; ++j) rows.mean().x(i, j) = random.Normal();
      rows.response[i] = random.Normal();
      rows.mean().indexed[0].index.push_back(static_cast<int32_t>(3 + 5 * i / count));
    }
    EXPECT_EQ(Compress(rows, rows.response).rows.value().size(), 5 + 3 + 1);
  }
}

}  // namespace
}  // namespace hmcd::regression
