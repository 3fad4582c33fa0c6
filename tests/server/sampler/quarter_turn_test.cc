#include "server/sampler/quarter_turn.h"

#include <numbers>

#include "gmock/gmock.h"
#include "tests/server/sampler/expectations.h"
#include "tests/server/sampler/targets.h"

namespace hmcd::sampler {
namespace {

constexpr double kStepless = 10;

// The first coordinate's draws under a fixed orbit about 0, and how they came about.
struct Turns {
  Turns(Target target, double scale, double step_size, double longest_turn, int64_t count) {
    const Vector centre(target.dimension());
    const Metric metric{Vector(target.dimension(), scale), {}, {}};
    QuarterTurn kernel(target.dimension(), 1, 0);
    Point point(target.dimension());
    point.Evaluate(target);
    for (int64_t i = 0; i < count; ++i) {
      const Transition transition =
          kernel.Move(target, {centre, metric, step_size, longest_turn}, i, point);
      draws.push_back(point.position[0]);
      retries += transition.depth > 0;
      largest_error = std::max(largest_error, std::abs(transition.first_error));
    }
  }

  Vector draws;
  int64_t retries = 0;
  double largest_error = 0;
};

TEST(QuarterTurn, FollowsANormalExactlyInAnyNumberOfSteps) {
  for (const double step_size : {kStepless, 2.0, 0.7, 0.05}) {
    for (const double longest : {kShortTurn, kLongTurn})
      EXPECT_LT(Turns(Normal(Vector(100, 3)), 3, step_size, longest, 50).largest_error, 1e-10);
  }
}

// The orbit is so poor that many turns are tried again, and some can't be retraced.
TEST(QuarterTurn, IsExactWhereItsOrbitIsWrong) {
  for (const Target& target : {LogGamma(2), LogGamma(2).InBatches()}) {
    for (const double step_size : {kStepless, 1.5}) {
      for (const double scale : {0.55, 1.6}) {
        const Turns turns(target, scale, step_size, kShortTurn, 400'000);
        EXPECT_GT(turns.retries, 10'000);
        ExpectMoments(turns.draws, 1 - std::numbers::egamma,
                      std::numbers::pi * std::numbers::pi / 6 - 1);
      }
    }
  }
}

// Independent proposals from a normal would all but never reach this tail, and then stick in it.
TEST(QuarterTurn, WeighsAnExponentialTailWithoutSteps) {
  const Turns turns(LogGamma(1), 1, kStepless, kShortTurn, 2'000'000);
  ExpectMean(
      turns.draws, [](double x) { return x < -6; }, -std::expm1(-std::exp(-6)));
}

TEST(QuarterTurn, HasNoTroubleWithAFunnel) {
  // A log scale of sd 1.5, and three values of that scale.
  const Target funnel(4, [](std::span<const double> x, std::span<double> gradient) {
    const double precision = std::exp(-x[0]);
    const double squares = precision * Dot(x.subspan(1), x.subspan(1));
    for (size_t i = 1; i < x.size(); ++i) gradient[i] = -precision * x[i];
    gradient[0] = -x[0] / 2.25 - 1.5 + squares / 2;
    return -x[0] * x[0] / 4.5 - 1.5 * x[0] - squares / 2;
  });
  const Sample sample(funnel, OptionsFor(funnel, Algorithm::kQuarterTurn), 50'000);
  ExpectMoments(sample.parameter(0), 0, 2.25);
  EXPECT_EQ(sample.Mean(kDivergent), 0);
}

TEST(QuarterTurn, LeavesAStartFarUpAWall) {
  const Target target = LogGamma(2);
  Options options = OptionsFor(target, Algorithm::kQuarterTurn);
  options.warmup = 100;
  for (const double start : {-10, 4, 6, 200}) {
    options.start_position = {start};
    EXPECT_THAT(Sample(target, options, 1).parameter(0), testing::Each(testing::DoubleNear(0, 4)))
        << start;
  }
}

TEST(QuarterTurn, CallsACliffThatNoStepsCanCrossADivergence) {
  const Target target(1, [](std::span<const double> x, std::span<double> gradient) {
    gradient[0] = -x[0];
    return -x[0] * x[0] / 2 - (x[0] > 2 ? 1010 : 0);
  });
  EXPECT_GT(Sample(target, OptionsFor(target, Algorithm::kQuarterTurn), 500).Mean(kDivergent), 0);
}

TEST(QuarterTurn, WarmupTakesStepsAndLongTurnsOnlyWhereTheyAreNeeded) {
  const auto tuned = [](const Target& target) {
    return Sample(target, OptionsFor(target, Algorithm::kQuarterTurn), 1).chains[0].tuning;
  };
  const Tuning normal = tuned(Normal({0.3, 1, 2}));
  EXPECT_TRUE(normal.orbit().IsStepless());
  EXPECT_EQ(normal.longest_turn, kShortTurn);
  const Tuning ridge = tuned(Normal({1, 1}, 0.99));
  EXPECT_FALSE(ridge.orbit().IsStepless());
  EXPECT_EQ(ridge.longest_turn, kLongTurn);
}

}  // namespace
}  // namespace hmcd::sampler
