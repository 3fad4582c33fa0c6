#include "models/random.h"

#include <cmath>
#include <functional>
#include <set>

#include "gtest/gtest.h"

namespace hmcd {
namespace {

// Both moments, each within 4.5 of its standard errors.
void ExpectMoments(const std::function<double(Random&)>& draw, double mean, double variance) {
  constexpr int kCount = 100'000;
  Random random(1, 0, Purpose::kPrediction);
  double first = 0, second = 0, fourth = 0;
  for (int i = 0; i < kCount; ++i) {
    const double z = (draw(random) - mean) / std::sqrt(variance);
    first += z / kCount;
    second += z * z / kCount;
    fourth += z * z * z * z / kCount;
  }
  EXPECT_NEAR(first, 0, 4.5 / std::sqrt(kCount)) << "mean " << mean;
  EXPECT_NEAR(second, 1, 4.5 * std::sqrt((fourth - second * second) / kCount))
      << "variance " << variance;
}

TEST(Random, DistributionsHaveTheirMoments) {
  ExpectMoments([](Random& r) { return r.Uniform(2, 5); }, 3.5, 0.75);
  ExpectMoments([](Random& r) { return r.Normal(); }, 0, 1);
  ExpectMoments([](Random& r) { return r.StudentT(12); }, 0, 1.2);
  for (const double size : {0.2, 3.0, 40.0, 1e9, 1e15}) {
    ExpectMoments([size](Random& r) { return r.Gamma(size); }, size, size);
    ExpectMoments([size](Random& r) { return r.Poisson(size); }, size, size);
    const double trials = std::ceil(size);
    ExpectMoments([trials](Random& r) { return r.Binomial(trials, 0.7); }, 0.7 * trials,
                  0.21 * trials);
  }
}

TEST(Random, EachPartOfTheKeyGivesAnotherStream) {
  const auto first = [](Random random) { return random(); };
  const std::set<uint64_t> words = {first({0, 0, Purpose::kStart}), first({1, 0, Purpose::kStart}),
                                    first({0, 1, Purpose::kStart}),
                                    first({0, 0, Purpose::kSampling}),
                                    first({0, 0, Purpose::kStart, 1})};
  EXPECT_EQ(words.size(), 5);
  EXPECT_TRUE(words.contains(first({0, 0, Purpose::kStart})));
}

}  // namespace
}  // namespace hmcd
