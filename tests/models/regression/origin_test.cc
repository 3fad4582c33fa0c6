// Under the default priors, the origin of a predictor means nothing wherever it means nothing to
// lm and lmer.

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "gmock/gmock.h"
#include "models/regression/predictor.h"
#include "tests/models/regression/fits.h"
#include "tests/support/status.h"

namespace hmcd::regression {
namespace {

using test::Ok;
using testing::HasSubstr;
using testing::IsEmpty;
using Vector = std::vector<double>;

// X and Z stand for the shifted predictors.
constexpr const char* kFixed[] = {
    "X + Z + f",
    "X * f",
    "f * X + Z",
    "X * Z",
    "X * Z * f",
    "X * f * h",
    "f / X",
    "f:h + f:h:X",
    "f:h + f:X",
    "I(X^2) + X",
    "(X + I(X * X)) * f",
    "poly(X, 2, raw = TRUE) + Z",
    "X + Z + I(X * Z / 2)",
    "X * Z + I(X^2) + I((Z - 3)^2)",
    "f + X + I(X * (f == \"f1\"))",
    "0 + f + X",
    "0 + f + f:X",
    "0 + f * X + h",
    "0 + f + X * Z",
    "0 + I(1 * (f == \"f0\")) + I(1 * (f != \"f0\")) + X",
    "X + offset(X / 9)",
    "f / (X + I(X^2))",
    "scale(X) + I(X^2)",
    "I(1 * (f == \"f1\")) + X + X:I(f == \"f1\")",
    "I(w > 1) + X:I(1 * (w > 1)) + X:I(1 * (w <= 1))",
    "X + f + ifelse(f == \"f1\", X, 0)",
    "I(1 * (w > 1)) + X:I(1 * (w > 1)) + X:I(1 * (w <= 1))",
};
constexpr const char* kGroups[] = {
    "",
    "",
    " + (1 | g)",
    " + (X | g)",
    " + (X + Z | g)",
    " + (X | g / h)",
    " + (X | g) + (Z | h)",
    " + (X + I(X^2) | g)",
    " + (0 + f + X | g)",
    " + (X | g) + (0 + w | g)",
};

Regression Shifted(const std::string& csv, const std::string& formula, const Spec& spec, double x,
                   double z) {
  return Read(csv,
              absl::StrReplaceAll(formula, {{"X", absl::StrFormat("I(x + %.17g)", x)},
                                            {"Z", absl::StrFormat("I(z + %.17g)", z)}}),
              spec);
}

// The posterior of some rows' fitted values, by way of the reported parameters, and its cost.
struct Fitted {
  static constexpr size_t kChains = 4, kDraws = 500, kRows = 6;

  Fitted(const Regression& regression, uint64_t seed) {
    const Built built(regression);
    const Draws draws(built, built.Options(seed), kChains, kDraws);
    gradients = draws.gradients;
    for (const Remarks* remarks : {&built.checked.remarks, &built.result.remarks}) {
      for (const Warning& warning : remarks->warnings) warnings.push_back(warning.code);
    }
    Predictor predictor(regression, regression.design, AsDraws(regression, built, draws.parameters),
                        kChains * kDraws, 0);
    for (size_t row = 0; row < kRows; ++row) {
      predictor.Choose(row * 7);
      predictor.Means(means.emplace_back(OutcomesOf(regression.design).size() * kChains * kDraws));
      means.back().resize(kChains * kDraws);
    }
  }

  // The share of a row's draws below a point.
  diagnostics::ParameterSummary Below(size_t row, double point) const {
    Vector below;
    for (const double mean : means[row]) below.push_back(mean < point);
    return diagnostics::Summarizer(kChains, kDraws).Summarize(below);
  }

  std::vector<Vector> means;
  std::vector<std::string> warnings;
  int64_t gradients;
};

// The two fits have their own seeds. Of about 1,500 comparisons, each may be 5 standard errors off.
TEST(Origin, AShiftChangesNoFittedValueAndCostsNothing) {
  constexpr size_t kCases = 3 * std::size(kFixed);
  double log_cost = 0;
  for (uint64_t seed = 0; seed < kCases; ++seed) {
    Random random(seed, 0, Purpose::kStart);
    const std::string& family = FamilyNames()[random() % FamilyNames().size()];
    const std::string formula = absl::StrCat("y ~ ", kFixed[seed % std::size(kFixed)],
                                             kGroups[random() % std::size(kGroups)]);
    if (family == "cumulative" && formula.starts_with("y ~ 0")) continue;
    // Both have an sd of 1.
    const auto shift = [&] {
      return (random() % 2 == 0 ? 1 : -1) * std::pow(10, seed % 2 == 0 ? 6 : random.Uniform(1, 6));
    };
    const double x = shift(), z = shift();
    SCOPED_TRACE(absl::StrFormat("seed %d: %s, shifted by %g and %g", seed, formula, x, z));
    const std::string csv = Simulated(family, 200, random);
    const Fitted near(Shifted(csv, formula, SpecOf(family), 0, 0), 1);
    const Fitted far(Shifted(csv, formula, SpecOf(family), x, z), 2);
    for (size_t row = 0; row < Fitted::kRows; ++row) {
      Vector sorted = near.means[row];
      sorted.insert(sorted.end(), far.means[row].begin(), far.means[row].end());
      std::ranges::sort(sorted);
      for (const size_t tenths : {1, 5, 9}) {
        const double point = sorted[sorted.size() * tenths / 10];
        const auto before = near.Below(row, point), after = far.Below(row, point);
        EXPECT_NEAR(after.mean, before.mean, 5 * std::hypot(before.mcse_mean, after.mcse_mean));
      }
    }
    EXPECT_EQ(far.warnings, near.warnings);
    log_cost += std::log(static_cast<double>(far.gradients) / static_cast<double>(near.gradients));
  }
  RecordProperty("cost", absl::StrCat(std::exp(log_cost / kCases)));
  EXPECT_LT(std::exp(log_cost / kCases), 1.1);
}

// No Monte Carlo error hides a small difference here.
TEST(Origin, AShiftLeavesTheFitAtTheMode) {
  Random random(1, 0, Purpose::kStart);
  const std::string csv = Simulated("poisson", 200, random);
  for (size_t i = 0; i < std::size(kFixed); ++i) {
    const std::string formula = absl::StrCat("y ~ ", kFixed[i], kGroups[i % std::size(kGroups)]);
    SCOPED_TRACE(formula);
    const Regression near = Shifted(csv, formula, SpecOf("poisson"), 0, 0);
    const Regression far = Shifted(csv, formula, SpecOf("poisson"), 2000, -300);
    const Built first(near), second(far);
    const auto fitted_at_mode = [](const Regression& regression, const Built& built, size_t row) {
      std::vector<std::span<const double>> draws;
      for (const double& value : built.result.mode.values) draws.emplace_back(&value, 1);
      Predictor predictor(regression, regression.design, draws, 1, 0);
      predictor.Choose(row);
      double mean = 0;
      predictor.Means({&mean, 1});
      return std::log(mean);
    };
    for (size_t row = 0; row < 200; row += 13)
      EXPECT_NEAR(fitted_at_mode(far, second, row), fitted_at_mode(near, first, row), 1e-5);
  }
}

TEST(Origin, MainEffectsAndFactorsKeepTheScaledPriors) {
  Random random(1, 0, Purpose::kStart);
  const std::string csv = Simulated("gaussian", 100, random);
  Spec scaled;
  scaled.set = Spec::Set::kScaled;
  for (const char* formula : {"y ~ X + f * h + log(w) + (1 | g)", "y ~ f + I(X^2) + w + (f | g)",
                              "y ~ 0 + X + Z", "y ~ poly(X, 3) + w + log(w) + (X || g)"}) {
    const Built centred(Shifted(csv, formula, {}, 50, 9));
    const Built released(Shifted(csv, formula, scaled, 50, 9));
    EXPECT_EQ(Draws(centred, centred.Options(), 1, 5).parameters,
              Draws(released, released.Options(), 1, 5).parameters)
        << formula;
  }
}

// The scaled set is the same prior where the predictor's mean is zero, and needs no map back.
TEST(Origin, EffectsAndTheirErrorsAreReportedAtZero) {
  const Spec flat = SpecOf("gaussian", {{"b", "flat"}, {"Intercept", "flat"}});
  Spec scaled = flat;
  scaled.set = Spec::Set::kScaled;
  const Built at_zero(Read("sleepstudy.csv", "Reaction ~ Days + (Days | Subject)", flat));
  const Built at_mean(
      Read("sleepstudy.csv", "Reaction ~ Days + (I(Days - 4.5) | Subject)", scaled));
  const Vector &zero = at_zero.result.mode.values, &mean = at_mean.result.mode.values;
  const size_t sd = at_zero.Index("sd_Subject__Intercept"), effect = sd + 3;
  const double covariance = mean[sd] * mean[sd + 1] * mean[sd + 2];
  const double slope_variance = mean[sd + 1] * mean[sd + 1];
  EXPECT_NEAR(zero[sd], std::sqrt(mean[sd] * mean[sd] - 9 * covariance + 20.25 * slope_variance),
              1e-6);
  EXPECT_NEAR(zero[sd + 2], (covariance - 4.5 * slope_variance) / zero[sd] / zero[sd + 1], 1e-6);
  EXPECT_NEAR(zero[effect], mean[effect] - 4.5 * mean[effect + 1], 1e-6);

  // The mode's errors are given the scales, so the draws spread a little more.
  const Draws draws(at_zero, at_zero.Options(), 4, 1000);
  for (const size_t i : {effect, effect + 1})
    EXPECT_NEAR(draws.Summary(i).sd / at_zero.result.mode.standard_errors[i], 1.05, 0.1);
}

TEST(Origin, AUsersPriorIsOnTheParameterAsReported) {
  Random random(1, 0, Purpose::kStart);
  Spec spec = SpecOf("gaussian", {{"ff1", "normal(3, 2)"},
                                  {"x", "gamma(9, 3)"},
                                  {"Intercept", "normal(-1, 4)"},
                                  {"sd_g__Intercept", "gamma(16, 2)"}});
  spec.prior_only = true;
  const Built built(Read(Simulated("gaussian", 60, random), "y ~ x * f + I(x^2) + (x | g)", spec));
  const Draws draws(built, built.Options(), 4, 4000);
  for (const auto& [name, mean, sd] : {std::tuple{"ff1", 3.0, 2.0},
                                       {"x", 3, 1},
                                       {"(Intercept)", -1, 4},
                                       {"sd_g__Intercept", 8, 2},
                                       {"cor_g__Intercept__x", 0, std::sqrt(1.0 / 3)}}) {
    const diagnostics::ParameterSummary summary = draws.Summary(built.Index(name));
    EXPECT_NEAR(summary.mean, mean, 4.5 * summary.mcse_mean) << name;
    EXPECT_NEAR(summary.sd / sd, 1, 4.5 / std::sqrt(summary.ess_tail)) << name;
  }
}

TEST(Origin, AStartForOneParameterTakesTheOthersAlong) {
  const Regression regression =
      Read("sleepstudy.csv",
           "Reaction ~ I(Days + 2000) + I((Days + 2000)^2) + (I(Days + 2000) | Subject)");
  for (const auto choice : {CoordinateChoice::kStandardized, CoordinateChoice::kPlain}) {
    const Built built(regression, choice);
    const Model& model = *built.result.model;
    for (const auto& [name, value] :
         {std::pair{"I(Days + 2000)", 0.0}, {"sd_Subject__Intercept", 5000}}) {
      Random random(1, 0, Purpose::kStart);
      Vector position(model.dimension()), parameters(position.size()), gradient(position.size());
      model.DrawStart(random, 0.3, position);
      const double before = model.NewDensity()->Evaluate(position, gradient);
      model.NewDensity()->Constrain(position, parameters);
      parameters[built.Index(name)] = value;
      model.CompleteStart(position, std::vector{built.Index(name)}, parameters);
      Ok(model.Unconstrain(parameters, position));
      EXPECT_GT(model.NewDensity()->Evaluate(position, gradient), before - 100) << name;
      model.NewDensity()->Constrain(position, parameters);
      EXPECT_NEAR(parameters[built.Index(name)], value, 1e-3);
    }
  }
}

TEST(Origin, DigitsThatAreLostAreNamed) {
  Random random(1, 0, Purpose::kStart);
  const std::string csv = Simulated("gaussian", 100, random);
  const auto warnings = [&csv](double shift) {
    return Ok(CheckModel(Shifted(csv, "y ~ X + I(X^2) + I(X^3)", {}, shift, 0),
                         CoordinateChoice::kStandardized))
        .remarks.warnings;
  };
  EXPECT_THAT(warnings(2000), IsEmpty());
  ASSERT_EQ(warnings(1e6).size(), 1);
  EXPECT_EQ(warnings(1e6)[0].code, "lost_digits");
  EXPECT_THAT(warnings(1e6)[0].message, HasSubstr("^3"));

  const auto check_new_group = [&csv](const char* formula) {
    const Regression fitted = Shifted(csv, formula, {}, 1e5, 0);
    formula::Design rows = fitted.design;
    rows.groupings[0].levels.emplace_back("new");
    return CheckNewGroups(fitted, rows);
  };
  EXPECT_TRUE(check_new_group("y ~ (X | g)").ok());
  EXPECT_THAT(std::string(check_new_group("y ~ (X + I(X^2) | g)").message()),
              HasSubstr("subtract a typical value"));
}

}  // namespace
}  // namespace hmcd::regression
