#ifndef HMCD_TESTS_SERVER_SAMPLER_EXPECTATIONS_H_
#define HMCD_TESTS_SERVER_SAMPLER_EXPECTATIONS_H_

#include "gtest/gtest.h"
#include "server/diagnostics/summary.h"
#include "tests/server/sampler/targets.h"

// Checks of a Sample's draws, within Monte Carlo error.
namespace hmcd::sampler {

// A sample too poor to show a fault must not pass, hence the floor on its size.
inline void ExpectMean(const Vector& draws, const std::function<double(double)>& function,
                       double expected) {
  Vector values(draws.size());
  std::ranges::transform(draws, values.begin(), function);
  const auto summary =
      diagnostics::Summarizer(Sample::kChains, values.size() / Sample::kChains).Summarize(values);
  EXPECT_GT(summary.ess_bulk, 1000);
  EXPECT_NEAR(summary.mean, expected, 4.5 * summary.mcse_mean);
}

inline void ExpectMoments(const Vector& draws, double mean, double variance) {
  ExpectMean(
      draws, [](double x) { return x; }, mean);
  ExpectMean(
      draws, [mean](double x) { return (x - mean) * (x - mean); }, variance);
}

}  // namespace hmcd::sampler

#endif  // HMCD_TESTS_SERVER_SAMPLER_EXPECTATIONS_H_
