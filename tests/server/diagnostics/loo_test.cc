#include "server/diagnostics/loo.h"

#include <cmath>

#include "tests/server/diagnostics/fixtures.h"

namespace hmcd::diagnostics {
namespace {

using testing::IsNan;

// Estimates from the log-likelihood plus `shift`, and expects R's figures with that shift.
void ExpectLoo(double shift) {
  const nlohmann::json cases = ReadReference("loo.json");
  ASSERT_FALSE(cases.empty());
  for (const auto& [name, reference] : cases.items()) {
    SCOPED_TRACE(name);
    std::vector<double> draws = DrawsOf(reference);
    for (double& draw : draws) draw += shift;
    const PointwiseLoo loo = LooEstimator(reference["chains"], reference["draws"]).Estimate(draws);
    EXPECT_THAT(loo.elpd - shift, Agrees(FigureOf(reference["elpd"])));
    EXPECT_THAT(loo.p_loo, Agrees(FigureOf(reference["p_loo"])));
    EXPECT_THAT(loo.pareto_k, Agrees(FigureOf(reference["pareto_k"])));
  }
}

TEST(Loo, EqualsR) { ExpectLoo(0); }

TEST(Loo, TakesLikelihoodsBeyondTheRangeOfDoubles) {
  ExpectLoo(-5000);
  ExpectLoo(5000);
}

void ExpectTotal(const std::vector<double>& pointwise, const nlohmann::json& reference) {
  const Total total = SumOverObservations(pointwise);
  EXPECT_THAT(total.estimate, Agrees(FigureOf(reference[0])));
  EXPECT_THAT(total.standard_error, Agrees(FigureOf(reference[1])));
}

TEST(Loo, TotalsEqualR) {
  const nlohmann::json cases = ReadReference("loo.json");
  const nlohmann::json totals = ReadReference("loo_totals.json");
  LooEstimator estimator(4, 150);
  std::vector<double> elpd;
  std::vector<double> p_loo;
  for (const nlohmann::json& row : totals["rows"]) {
    const PointwiseLoo loo = estimator.Estimate(DrawsOf(cases[row.get<std::string>()]));
    elpd.push_back(loo.elpd);
    p_loo.push_back(loo.p_loo);
  }
  ExpectTotal(elpd, totals["elpd"]);
  ExpectTotal(p_loo, totals["p_loo"]);
}

TEST(Loo, AConstantLikelihoodIsItsOwnEstimate) {
  for (const size_t draws : {1, 2, 100}) {
    const PointwiseLoo loo = LooEstimator(4, draws).Estimate(std::vector(4 * draws, -1.5));
    EXPECT_DOUBLE_EQ(loo.elpd, -1.5);
    EXPECT_NEAR(loo.p_loo, 0, 1e-14);
    EXPECT_EQ(loo.pareto_k, INFINITY);
  }
}

TEST(Loo, IsUndefinedWithoutFiniteDraws) {
  EXPECT_THAT(LooEstimator(4, 0).Estimate({}).elpd, IsNan());
  for (const double bad : {NAN, INFINITY, -INFINITY}) {
    std::vector<double> draws = ChainSimulator().Draw(2, 50);
    draws[7] = bad;
    EXPECT_THAT(LooEstimator(2, 50).Estimate(draws).elpd, IsNan());
  }
}

TEST(Loo, AStandardErrorNeedsTwoObservations) {
  EXPECT_EQ(SumOverObservations({}).estimate, 0);
  const Total total = SumOverObservations(std::vector{-2.0});
  EXPECT_EQ(total.estimate, -2);
  EXPECT_THAT(total.standard_error, IsNan());
}

}  // namespace
}  // namespace hmcd::diagnostics
