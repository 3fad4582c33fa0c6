#include "server/sampler/warmup.h"

#include "gmock/gmock.h"
#include "server/diagnostics/summary.h"
#include "tests/server/sampler/targets.h"

namespace hmcd::sampler {
namespace {

constexpr int64_t kDraws = 500;

Sample Tuned(const Model& model, MetricKind metric) {
  Options options = OptionsFor(model);
  options.metric = metric;
  return {model, options, kDraws};
}

TEST(Warmup, WindowsAdjoinAndLeaveTimeToSettle) {
  for (int64_t warmup = 0; warmup < 1200; ++warmup) {
    std::optional<Iterations> last;
    for (int64_t iteration = 0; iteration < warmup; ++iteration) {
      const std::optional<Iterations> window = WindowAt(iteration, warmup);
      if (!window) continue;
      ASSERT_TRUE(window->begin <= iteration && iteration < window->end && window->end < warmup);
      ASSERT_TRUE(!last || window->begin == last->begin || window->begin == last->end);
      last = window;
    }
    if (warmup >= 40) {
      ASSERT_TRUE(last.has_value()) << warmup;
    }
  }
}

TEST(Warmup, LearnsScalesThatDifferByTwelveOrders) {
  const Vector sds = {1e-6, 1e-2, 1, 1e3, 1e6};
  for (const Chain& chain : Tuned(Normal(sds), MetricKind::kDiagonal).chains) {
    // For independent normals the estimate is exact.
    for (size_t i = 0; i < sds.size(); ++i)
      EXPECT_NEAR(chain.tuning.metric.scales[i] / sds[i], 1, 1e-9);
  }
}

double EssPerGradient(const Sample& sample) {
  const Vector& draws = sample.parameter(0);
  const double ess = diagnostics::Summarizer(Sample::kChains, kDraws).Summarize(draws).ess_bulk;
  return ess / (sample.Mean(kLeapfrogSteps) * static_cast<double>(draws.size()));
}

TEST(Warmup, DenseAndLowRankMetricsUndoCorrelation) {
  const Target target = Normal(Vector(10, 1), 0.99);
  const double diagonal = EssPerGradient(Tuned(target, MetricKind::kDiagonal));
  EXPECT_GT(EssPerGradient(Tuned(target, MetricKind::kDense)), 10 * diagonal);
  EXPECT_GT(EssPerGradient(Tuned(target, MetricKind::kLowRank)), 10 * diagonal);
}

TEST(Warmup, ALowRankMetricFindsOneDirectionAmongMoreThanItHasPoints) {
  const size_t dimension = 2 * MaxPoints(MetricKind::kLowRank) + 50;
  const Sample sample = Tuned(Normal(Vector(dimension, 1), 0.99), MetricKind::kLowRank);
  const Sample uncorrelated = Tuned(Normal(Vector(dimension, 1)), MetricKind::kDiagonal);
  EXPECT_GT(EssPerGradient(sample), EssPerGradient(uncorrelated) / 10);
  EXPECT_LT(sample.chains[0].tuning.metric.stretches.size(), 10);
}

TEST(Warmup, NearsTheTargetAcceptance) {
  const Target target = Normal(Vector(20, 1));
  for (const double wanted : {0.6, 0.8, 0.95}) {
    Options options = OptionsFor(target);
    options.target_accept = wanted;
    EXPECT_NEAR(Sample(target, options, 1000).Mean(kAcceptProbability), wanted, 0.05);
  }
}

TEST(Warmup, AdaptsNothingThatIsTunedByHand) {
  const Target target = Normal({1, 5});
  const Tuning tuning =
      Sample(target, HandTuned(target, Algorithm::kHmc, {0.1, 0.2}), 10).chains[0].tuning;
  EXPECT_EQ(tuning.step_size, 1);
  EXPECT_EQ(tuning.metric, (Metric{{0.1, 0.2}, {}, {}}));
}

}  // namespace
}  // namespace hmcd::sampler
