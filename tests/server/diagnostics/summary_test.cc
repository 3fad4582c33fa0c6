#include "server/diagnostics/summary.h"

#include <cmath>

#include "hwy/targets.h"
#include "tests/server/diagnostics/fixtures.h"

namespace hmcd::diagnostics {
namespace {

using testing::Each;
using testing::IsNan;

std::vector<double> Diagnostics(const ParameterSummary& summary) {
  return {summary.mcse_mean, summary.ess_bulk, summary.ess_tail, summary.rhat};
}

std::vector<double> AllFigures(const ParameterSummary& summary) {
  std::vector<double> figures = Diagnostics(summary);
  figures.insert(figures.end(), {summary.mean, summary.sd});
  figures.insert(figures.end(), summary.quantiles.begin(), summary.quantiles.end());
  return figures;
}

// Summarises scale × draws + shift, and expects R's figures in those units.
void ExpectPosterior(const nlohmann::json& reference, double scale = 1, double shift = 0) {
  std::vector<double> draws = DrawsOf(reference);
  for (double& draw : draws) draw = scale * draw + shift;
  const ParameterSummary summary =
      Summarizer(reference["chains"], reference["draws"]).Summarize(draws);
  EXPECT_THAT(summary.mean, Agrees(scale * FigureOf(reference["mean"]) + shift));
  EXPECT_THAT(summary.sd, Agrees(scale * FigureOf(reference["sd"])));
  EXPECT_THAT(summary.mcse_mean, Agrees(scale * FigureOf(reference["mcse_mean"])));
  EXPECT_THAT(summary.ess_bulk, Agrees(FigureOf(reference["ess_bulk"])));
  EXPECT_THAT(summary.ess_tail, Agrees(FigureOf(reference["ess_tail"])));
  EXPECT_THAT(summary.rhat, Agrees(FigureOf(reference["rhat"])));
  for (size_t i = 0; i < kQuantileLevels.size(); ++i) {
    EXPECT_THAT(summary.quantiles[i], Agrees(scale * FigureOf(reference["quantiles"][i]) + shift));
  }
}

TEST(Summary, EqualsPosterior) {
  const nlohmann::json cases = ReadReference("summary.json");
  ASSERT_FALSE(cases.empty());
  for (const auto& [name, reference] : cases.items()) {
    SCOPED_TRACE(name);
    ExpectPosterior(reference);
  }
}

TEST(Summary, IgnoresUnitsThatChangeDrawsExactly) {
  const nlohmann::json cases = ReadReference("summary.json");
  for (const auto& [name, reference] : cases.items()) {
    SCOPED_TRACE(name);
    ExpectPosterior(reference, 0x1p-900);
    ExpectPosterior(reference, 0x1p900);
    ExpectPosterior(reference, 1, 1e9);
  }
}

// An odd number of draws, since rounding decides whether the middle two of an even number tie.
TEST(Summary, IgnoresUnitsThatRoundDraws) {
  const nlohmann::json reference = ReadReference("summary.json")["odd_total"];
  for (const double scale : {1e-300, 1e-20, 1e150, 4e307}) {
    SCOPED_TRACE(scale);
    ExpectPosterior(reference, scale);
  }
}

TEST(Summary, RanksDrawsThatDifferOnlyInTheirLastBits) {
  std::vector<double> draws = DrawsOf(ReadReference("summary.json")["odd_total"]);
  Summarizer summarizer(3, 111);
  draws.front() = -10;
  const ParameterSummary near = summarizer.Summarize(draws);
  draws.front() = -1e15;
  const ParameterSummary far = summarizer.Summarize(draws);
  EXPECT_EQ(far.quantiles, near.quantiles);
  EXPECT_EQ(far.ess_bulk, near.ess_bulk);
  EXPECT_EQ(far.rhat, near.rhat);
}

TEST(Summary, IsUndefinedWithoutDraws) {
  EXPECT_THAT(AllFigures(Summarizer(4, 0).Summarize({})), Each(IsNan()));
  EXPECT_THAT(AllFigures(Summarizer(0, 10).Summarize({})), Each(IsNan()));
}

TEST(Summary, HasNoDiagnosticsForHalvesOfOneDraw) {
  const std::vector<double> draws = {3, 1, 4, 1, 5, 10};
  for (const size_t chains : {2, 3}) {
    const ParameterSummary summary = Summarizer(chains, 6 / chains).Summarize(draws);
    EXPECT_DOUBLE_EQ(summary.mean, 4);
    EXPECT_EQ(summary.quantiles[3], 3.5);
    EXPECT_THAT(Diagnostics(summary), Each(IsNan()));
  }
}

TEST(Summary, IsUndefinedForDrawsThatAreNotFinite) {
  for (const double bad : {NAN, INFINITY, -INFINITY}) {
    std::vector<double> draws = ChainSimulator().Draw(2, 21);
    draws[10] = bad;
    EXPECT_THAT(AllFigures(Summarizer(2, 21).Summarize(draws)), Each(IsNan()));
  }
}

TEST(Summary, RhatIsInfiniteIfChainsStandApart) {
  std::vector<double> draws;
  for (const double value : {0.1, 0.2, 0.7, 1.9}) draws.insert(draws.end(), 100, value);
  EXPECT_EQ(Summarizer(4, 100).Summarize(draws).rhat, INFINITY);
}

TEST(Summary, DoesNotDependOnEarlierParameters) {
  ChainSimulator simulator;
  Summarizer used(4, 1001);
  for (const double correlation : {0.999, 0.0, 0.9}) {
    const std::vector<double> draws = simulator.Draw(4, 1001, correlation);
    EXPECT_EQ(AllFigures(used.Summarize(draws)), AllFigures(Summarizer(4, 1001).Summarize(draws)));
  }
}

TEST(Summary, HasTheSameBitsOnEveryInstructionSet) {
  const std::vector<double> draws = ChainSimulator().Draw(3, 203, 0.8);
  const std::vector<double> expected = AllFigures(Summarizer(3, 203).Summarize(draws));
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    EXPECT_EQ(AllFigures(Summarizer(3, 203).Summarize(draws)), expected) << hwy::TargetName(target);
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(Summary, FindsTheEssOfAMillionStickyDraws) {
  const double correlation = 0.998;
  const double ess = 1e6 * (1 - correlation) / (1 + correlation);
  // A sum over a window of w lags has relative variance 4 w / n (Sokal 1997), and w is about 2,500.
  const double error = ess * std::sqrt(4 * 2500 / 1e6);
  const std::vector<double> draws = ChainSimulator().Draw(4, 250'000, correlation);
  EXPECT_NEAR(Summarizer(4, 250'000).Summarize(draws).ess_bulk, ess, 3 * error);
}

TEST(Ebfmi, IsSquaredJumpsOverSquaredDeviations) {
  EXPECT_DOUBLE_EQ(Ebfmi(std::vector<double>{1, 3, 2, 6}), 21.0 / 14);
  EXPECT_DOUBLE_EQ(Ebfmi(std::vector<double>{1e9 + 1, 1e9 + 3, 1e9 + 2, 1e9 + 6}), 21.0 / 14);
}

TEST(Ebfmi, IsUndefinedWithoutFiniteVariation) {
  const std::vector<std::vector<double>> cases = {{}, {1}, {0.1, 0.1, 0.1}, {1, INFINITY, 2}};
  for (const std::vector<double>& energies : cases) EXPECT_THAT(Ebfmi(energies), IsNan());
}

}  // namespace
}  // namespace hmcd::diagnostics
