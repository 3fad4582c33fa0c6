// Each sampler against the exact moments of known targets, within Monte Carlo error.

#include <numbers>

#include "gmock/gmock.h"
#include "server/sampler/metropolis.h"
#include "tests/server/sampler/expectations.h"
#include "tests/server/sampler/targets.h"

namespace hmcd::sampler {
namespace {

using enum Algorithm;

class EverySampler : public testing::TestWithParam<Algorithm> {
 protected:
  static Sample Tuned(const Model& model, MetricKind metric = MetricKind::kDiagonal) {
    Options options = OptionsFor(model, GetParam());
    options.metric = metric;
    if (GetParam() == kMetropolis) options.warmup = 4000;
    return {model, options, GetParam() == kMetropolis ? 100'000 : 20'000};
  }
};

TEST_P(EverySampler, HitsASkewedTarget) {
  // The digamma and trigamma functions at 2.
  ExpectMoments(Tuned(LogGamma(2)).parameter(0), 1 - std::numbers::egamma,
                std::numbers::pi * std::numbers::pi / 6 - 1);
}

TEST_P(EverySampler, HitsACurvedTarget) {
  const Sample sample = Tuned(Banana());
  ExpectMoments(sample.parameter(0), 0, 1);
  ExpectMoments(sample.parameter(1), 0.5, 1.5);
}

TEST_P(EverySampler, HitsABadlyScaledTargetWithEachMetric) {
  // Quarter turns are for coordinates that are roughly standardized.
  const Vector sds = GetParam() == kQuarterTurn ? Vector{0.2, 1, 5} : Vector{1e-3, 1, 1e3};
  for (const MetricKind metric :
       {MetricKind::kDiagonal, MetricKind::kDense, MetricKind::kLowRank}) {
    const Sample sample = Tuned(Normal(sds, 0.8), metric);
    for (size_t i = 0; i < sds.size(); ++i) ExpectMoments(sample.parameter(i), 0, sds[i] * sds[i]);
  }
}

TEST_P(EverySampler, RejectsWhereTheDensityOrItsGradientIsNotFinite) {
  // A standard normal on (−1, 1), fenced in another way on each side.
  const Target fenced(1, [](std::span<const double> x, std::span<double> gradient) -> double {
    gradient[0] = x[0] < -1 ? NAN : -x[0];
    return x[0] > 1.5 ? NAN : x[0] > 1 ? INFINITY : -x[0] * x[0] / 2;
  });
  const Sample sample = Tuned(fenced);
  const double edge = std::exp(-0.5) / std::sqrt(2 * std::numbers::pi);
  ExpectMoments(sample.parameter(0), 0, 1 - 2 * edge / std::erf(1 / std::numbers::sqrt2));
  EXPECT_THAT(sample.parameter(0), testing::Each(testing::AllOf(testing::Ge(-1), testing::Le(1))));
}

std::string NameOf(const testing::TestParamInfo<Algorithm>& sampler) {
  constexpr const char* kNames[] = {"QuarterTurn", "Nuts", "Hmc", "Metropolis"};
  return kNames[static_cast<int>(sampler.param)];
}

INSTANTIATE_TEST_SUITE_P(Moments, EverySampler,
                         testing::Values(kQuarterTurn, kNuts, kHmc, kMetropolis), NameOf);

// Large energy errors make the weights matter, and a low limit the last doubling.
TEST(Nuts, IsExactWithCoarseStepsAndShallowTrees) {
  const Target target = Normal({1, 4});
  for (const int depth : {1, 2, 10}) {
    Options options = HandTuned(target, kNuts, {1.7, 1.7});
    options.max_depth = depth;
    const Sample sample(target, options, 50'000);
    ExpectMoments(sample.parameter(0), 0, 1);
    ExpectMoments(sample.parameter(1), 0, 16);
    EXPECT_EQ(sample.chains[0].tally.depth_saturations > 0, depth < 10);
  }
}

// At this step the halves of a tree are each close to a whole orbit, and the checks across their
// seam are what ends it.
TEST(Nuts, DoesNotCircleAGaussian) {
  const Target target = Normal(Vector(200, 1));
  const Sample sample(target, HandTuned(target, kNuts, Vector(200, 0.2)), 200);
  EXPECT_LE(std::ranges::max(sample.columns[kLeapfrogSteps]), 63);
}

TEST(Nuts, CallsAnEnergyErrorOverAThousandADivergence) {
  for (const double cliff : {990, 1010}) {
    const Target target(1, [cliff](std::span<const double> x, std::span<double> gradient) {
      gradient[0] = -x[0];
      return -x[0] * x[0] / 2 - (x[0] > 2 ? cliff : 0);
    });
    EXPECT_EQ(Sample(target, HandTuned(target, kNuts, {0.3}), 500).Mean(kDivergent) > 0,
              cliff > 1000);
  }
}

// Without the last half step of the momentum, the variance here would be 0.64.
TEST(Hmc, OneUnitStepGivesAStandardNormal) {
  const Target target = Normal({1});
  Options options = HandTuned(target, kHmc, {1});
  options.steps = 1;
  ExpectMoments(Sample(target, options, 50'000).parameter(0), 0, 1);
}

TEST(Hmc, ReflectionGivesAHalfNormal) {
  const Target target = Normal({1, 2});
  for (Options options : {HandTuned(target, kHmc, {0.25, 0.4}), OptionsFor(target, kHmc)}) {
    options.positive = {0};
    const Sample sample(target, options, 20'000);
    EXPECT_GE(std::ranges::min(sample.parameter(0)), 0);
    ExpectMoments(sample.parameter(0), std::sqrt(2 / std::numbers::pi), 1 - 2 / std::numbers::pi);
    ExpectMoments(sample.parameter(1), 0, 4);
  }
}

TEST(Hmc, JitterVariesTheStepsAndKeepsTheTarget) {
  const Target target = Banana();
  Options options = HandTuned(target, kHmc, {0.2, 0.3});
  options.jitter = true;
  const Sample sample(target, options, 20'000);
  EXPECT_EQ(std::ranges::min(sample.columns[kLeapfrogSteps]), 5);
  EXPECT_EQ(std::ranges::max(sample.columns[kLeapfrogSteps]), 20);
  ExpectMean(
      sample.columns[kLeapfrogSteps], [](double steps) { return steps; }, 12.5);
  ExpectMoments(sample.parameter(1), 0.5, 1.5);
}

// Multiplies by a log-normal factor, so it goes up more readily than it comes back.
class Rescaling final : public Proposal {
 public:
  double Propose(std::span<const double> from, Random& random,
                 std::span<double> to) const override {
    to[0] = from[0] * std::exp(random.Normal());
    return std::log(to[0] / from[0]);
  }
};

TEST(Metropolis, CorrectsForAnAsymmetricProposal) {
  Target gamma(1, [](std::span<const double> x, std::span<double> gradient) {
    gradient[0] = 2 / x[0] - 1;
    return 2 * std::log(x[0]) - x[0];
  });
  Point point(1);
  point.position = {3};
  point.Evaluate(gamma);
  Metropolis metropolis(1);
  Random random(1, 0, Purpose::kSampling);
  Vector draws(200'000);
  for (double& draw : draws) {
    metropolis.Move(gamma, Rescaling(), random, point);
    draw = point.position[0];
  }
  ExpectMoments(draws, 3, 3);
}

}  // namespace
}  // namespace hmcd::sampler
