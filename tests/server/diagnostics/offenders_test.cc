#include "server/diagnostics/offenders.h"

#include <algorithm>

#include "tests/server/diagnostics/fixtures.h"

namespace hmcd::diagnostics {
namespace {

using testing::ElementsAre;
using testing::Field;
using testing::IsEmpty;

constexpr size_t kChains = 4;
constexpr size_t kDraws = 1000;

class AmongThousands : public testing::Test {
 protected:
  void AddHealthy(size_t count, double correlation) {
    for (size_t i = 0; i < count; ++i) Add(simulator_.Draw(kChains, kDraws, correlation));
  }

  // Expects that a last parameter whose first chain is scale × draws + shift offends, and no other.
  void ExpectFailureFound(double scale, double shift) {
    std::vector<double> draws = simulator_.Draw(kChains, kDraws, 0.5);
    for (size_t i = 0; i < kDraws; ++i) draws[i] = scale * draws[i] + shift;
    Add(draws);
    EXPECT_THAT(HighRhats(parameters_, kChains),
                ElementsAre(Field(&Offender::parameter, parameters_.size() - 1)));
    parameters_.pop_back();
  }

  void Add(std::span<const double> draws) { parameters_.push_back(summarizer_.Summarize(draws)); }

  ChainSimulator simulator_;
  Summarizer summarizer_{kChains, kDraws};
  std::vector<ParameterSummary> parameters_;
};

TEST_F(AmongThousands, RhatsThatPassByChanceAreExcused) {
  AddHealthy(4000, 0.6);
  ASSERT_GT(std::ranges::count_if(parameters_, [](const auto& p) { return p.rhat > 1.01; }), 10);
  EXPECT_THAT(HighRhats(parameters_, kChains), IsEmpty());
}

TEST_F(AmongThousands, SlowerParametersAreJudgedByTheirOwnEss) {
  AddHealthy(3000, 0);
  AddHealthy(1000, 0.6);
  EXPECT_THAT(HighRhats(parameters_, kChains), IsEmpty());
}

TEST_F(AmongThousands, OneRealFailureIsFound) {
  AddHealthy(4000, 0.5);
  ExpectFailureFound(1, 0.7);
  ExpectFailureFound(2, 0);
  ExpectFailureFound(0, 0);
}

ParameterSummary WithRhat(double rhat, double ess) { return {0, 1, 0, ess, ess, rhat, {}}; }

TEST(HighRhats, OneParameterIsHeldToThePlainLimit) {
  EXPECT_THAT(HighRhats(std::vector{WithRhat(1.009, 500)}, 4), IsEmpty());
  EXPECT_EQ(HighRhats(std::vector{WithRhat(1.011, 500)}, 4).size(), 1);
}

// The figures are those of a healthy NUTS fit of insteval.csv.
TEST(HighRhats, AntitheticChainsAreJudgedByTheirFoldedDraws) {
  std::vector<ParameterSummary> parameters(4128, {0, 1, 0, 10'000, 2570, 1.001, {}});
  parameters[7].rhat = 1.0119;
  EXPECT_THAT(HighRhats(parameters, 4), IsEmpty());
  parameters[7].rhat = 1.03;
  EXPECT_EQ(HighRhats(parameters, 4).size(), 1);
}

TEST(HighRhats, SlowMixingEverywhereIsNoExcuse) {
  EXPECT_EQ(HighRhats(std::vector(5000, WithRhat(1.05, 80)), 4).size(), 5000);
}

}  // namespace
}  // namespace hmcd::diagnostics
