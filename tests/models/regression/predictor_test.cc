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

}  // namespace
}  // namespace hmcd::regression
