#include "server/diagnostics/ess.h"
#include "tests/server/diagnostics/fixtures.h"

namespace hmcd::diagnostics {
namespace {

std::vector<double> AllLags(std::span<const double> chains, size_t length) {
  Autocovariance autocovariance;
  autocovariance.Reset(chains, length);
  std::vector<double> lags(length);
  for (size_t lag = 0; lag < length; ++lag) lags[lag] = autocovariance.At(lag);
  return lags;
}

TEST(Autocovariance, FollowsItsDefinitionBySumsAndByFft) {
  for (const size_t length : {1, 3, 8, 11, 12, 100, 512, 777}) {
    const std::vector<double> chains = ChainSimulator().Draw(3, length, 0.9);
    std::vector<double> expected(length);
    for (size_t i = 0; i < chains.size(); ++i) {
      for (size_t lag = 0; i % length + lag < length; ++lag) {
        expected[lag] += chains[i] * chains[i + lag] / chains.size();
      }
    }
    EXPECT_THAT(AllLags(chains, length), testing::Pointwise(testing::DoubleNear(1e-12), expected));
  }
}

}  // namespace
}  // namespace hmcd::diagnostics
