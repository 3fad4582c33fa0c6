#include "models/regression/predictor.h"

#include <cmath>

#include "gmock/gmock.h"
#include "tests/models/regression/fits.h"

namespace hmcd::regression {
namespace {

using testing::ElementsAre;

TEST(Predictor, ANewGroupGetsEffectsOfTheFittedCovariance) {
  const Regression fitted = Read("y,x,g\n1,1,a\n2,2,a\n4,3,b\n3,3,b\n", "y ~ (x | g)");
  formula::Design rows = fitted.design;
  rows.groupings[0].levels.insert(rows.groupings[0].levels.end(), {"c", "d"});
  rows.groupings[0].level_of_row = {1, 3, 2, 2};
  EXPECT_THAT(ParametersToPredict(fitted, fitted.design), ElementsAre(0, 1, 5, 6, 7, 8));
  EXPECT_THAT(ParametersToPredict(fitted, rows), ElementsAre(0, 1, 2, 3, 4, 7, 8));

  constexpr size_t kDraws = 50'000;
  std::vector<std::vector<double>> columns;
  // The intercept, sigma, two sds, their correlation, and the effects of a and b.
  for (const double value : {10.0, 1.0, 2.0, 0.5, -0.6, 0.0, 0.0, 3.0, 4.0})
    columns.emplace_back(kDraws, value);
  Predictor predictor(fitted, rows, {columns.begin(), columns.end()}, kDraws, 1);
  const auto means = [&](size_t row) {
    std::vector<double> result(kDraws);
    predictor.Choose(row);
    predictor.Means(result);
    return result;
  };
  EXPECT_THAT(means(0), testing::Each(17));
  const std::vector<double> fresh = means(2);
  EXPECT_NE(means(1), fresh);
  EXPECT_EQ(means(3), fresh);
  const auto summary = diagnostics::Summarizer(1, kDraws).Summarize(fresh);
  const double sd = std::sqrt(4 + 9 * 0.25 - 2 * 3 * 0.6);
  EXPECT_NEAR(summary.mean, 10, 4.5 * sd / std::sqrt(kDraws));
  EXPECT_NEAR(summary.sd, sd, 4.5 * sd / std::sqrt(2 * kDraws));
}

TEST(Predictor, CorrelatedResponsesAreDrawnWithTheirCovariance) {
  Random random(1, 0, Purpose::kStart);
  const Regression fitted =
      Read(Simulated("gaussian", 30, random), "mvbind(y, x, z) ~ 1", SpecOf("student"));
  constexpr size_t kDraws = 100'000;
  constexpr double kSigmas[] = {1, 2, 3}, kCorrelations[3][3] = {{1}, {0.6, 1}, {-0.3, 0.4, 1}};
  std::vector<std::vector<double>> columns;
  // The intercepts, the sigmas, nu and the correlations.
  for (const double value : {0.0, 0.0, 0.0, 1.0, 2.0, 3.0, 10.0, 0.6, -0.3, 0.4})
    columns.emplace_back(kDraws, value);
  Predictor predictor(fitted, fitted.design, {columns.begin(), columns.end()}, kDraws, 1);
  std::vector<double> draws(3 * kDraws), products(kDraws);
  predictor.Choose(0);
  predictor.NewResponses(random, draws);
  for (size_t a = 0; a < 3; ++a) {
    for (size_t b = 0; b <= a; ++b) {
      for (size_t i = 0; i < kDraws; ++i)
        products[i] = draws[a * kDraws + i] * draws[b * kDraws + i];
      const auto summary = diagnostics::Summarizer(1, kDraws).Summarize(products);
      EXPECT_NEAR(summary.mean, 10.0 / 8 * kSigmas[a] * kSigmas[b] * kCorrelations[a][b],
                  4.5 * summary.mcse_mean);
    }
  }
}

// The middle half of a row's new responses stays within a hundred times the data, and they do vary.
TEST(Predictor, TheDefaultPriorsPredictDataOfTheRightSize) {
  for (const std::string& family : FamilyNames()) {
    Random random(1, 0, Purpose::kStart);
    Regression regression = Read(Simulated(family, 100, random), "y ~ x + z", SpecOf(family));
    regression.spec.prior_only = true;
    const Built built(regression);
    const Draws draws(built, built.Options(), 1, 1000);
    Predictor predictor(regression, regression.design, AsDraws(regression, built, draws.parameters),
                        1000, 1);
    std::vector<double> ys(1000 * OutcomesOf(regression.design).size());
    predictor.Choose(0);
    predictor.NewResponses(random, ys);
    ys.resize(1000);
    std::ranges::sort(ys);
    const auto [least, most] = std::ranges::minmax(regression.design.response().y);
    const double reach = 100 * std::max(most, -least);
    EXPECT_TRUE(ys[250] > -reach && ys[750] < reach)
        << family << ": " << ys[250] << " to " << ys[750];
    EXPECT_LT(ys[100], ys[900]) << family;
  }
}

}  // namespace
}  // namespace hmcd::regression
