#include "server/diagnostics/summary.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "server/diagnostics/arrays.h"
#include "server/diagnostics/ess.h"
#include "server/diagnostics/ranking.h"

namespace hmcd::diagnostics {
namespace {

ParameterSummary UndefinedSummary() {
  ParameterSummary summary{kUndefined, kUndefined, kUndefined, kUndefined,
                           kUndefined, kUndefined, {}};
  summary.quantiles.fill(kUndefined);
  return summary;
}

// A power of two near `magnitude`. In this unit squares neither overflow nor vanish.
double UnitFor(double magnitude) {
  return std::ldexp(1.0, std::ilogb(std::max(magnitude, std::numeric_limits<double>::min())));
}

}  // namespace

// Each chain is split into halves, which then count as chains.
struct Summarizer::Workspace {
  Workspace(size_t chains, size_t draws_per_chain)
      : draws(draws_per_chain),
        half(draws / 2),
        split_count(2 * chains * half),
        scores(NormalScores::Shared(split_count)),
        ess(half),
        series(chains * draws) {}

  // The halves one after another, and then the middle draws that chains of odd length leave over.
  std::span<const double> HalvesFirst(std::span<const double> values) {
    if (draws % 2 == 0) return values;
    rearranged.resize(values.size());
    auto halves = rearranged.begin();
    auto middles = halves + split_count;
    for (auto chain = values.begin(); chain != values.end(); chain += draws) {
      halves = std::copy_n(chain, half, halves);
      *middles++ = chain[half];
      halves = std::copy_n(chain + half + 1, half, halves);
    }
    return rearranged;
  }

  std::span<double> Halves() { return std::span(series).first(split_count); }

  double EssOfHalves() { return ess.Estimate(Halves(), CenterChains(Halves(), half)); }

  void AddMoments(std::span<const double> values, ParameterSummary& summary) {
    const double unit = UnitFor(std::max(-ranking.Min(), ranking.Max()));
    Mutable(series) = View(values) * (1 / unit);
    const Moments moments = Center(series);
    summary.mean = unit * moments.mean;
    if (series.size() > 1) summary.sd = unit * std::sqrt(moments.squares / (series.size() - 1));
    if (half > 1) summary.mcse_mean = summary.sd / std::sqrt(EssOfHalves());
  }

  double EssOfQuantile(double quantile) {
    ranking.WriteIndicator(quantile, Halves());
    return EssOfHalves();
  }

  // Quantiles are of all draws, and ranks of those in the halves. Uses up the ranking.
  void AddRankDiagnostics(ParameterSummary& summary) {
    const double low = ranking.Quantile(0.05);
    const double median = ranking.Quantile(0.5);
    const double high = ranking.Quantile(0.95);
    ranking.KeepFirst(split_count);

    const double ess_low = EssOfQuantile(low);
    const double ess_high = EssOfQuantile(high);
    if (!std::isunordered(ess_low, ess_high)) summary.ess_tail = std::min(ess_low, ess_high);

    ranking.WriteScores(*scores, Halves());
    const Variances bulk = CenterChains(Halves(), half);
    summary.ess_bulk = ess.Estimate(Halves(), bulk);

    ranking.WriteFoldedScores(median, *scores, Halves());
    const double rhat_folded = CenterChains(Halves(), half).Rhat();
    if (!std::isnan(rhat_folded)) summary.rhat = std::max(bulk.Rhat(), rhat_folded);
  }

  size_t draws;
  size_t half;
  size_t split_count;  // Of draws in all halves.
  std::shared_ptr<const NormalScores> scores;
  Ranking ranking;
  EssEstimator ess;
  std::vector<double> rearranged;
  std::vector<double> series;  // Whichever function of the draws is being studied.
};

Summarizer::Summarizer(size_t chains, size_t draws)
    : workspace_(std::make_unique<Workspace>(chains, draws)) {}

Summarizer::~Summarizer() = default;

ParameterSummary Summarizer::Summarize(std::span<const double> values) {
  Workspace& work = *workspace_;
  ParameterSummary summary = UndefinedSummary();
  if (values.empty() || values.size() != work.series.size() || !AllFinite(values)) return summary;
  values = work.HalvesFirst(values);
  work.ranking.Sort(values);
  std::ranges::transform(kQuantileLevels, summary.quantiles.begin(),
                         [&](double level) { return work.ranking.Quantile(level); });
  work.AddMoments(values, summary);
  if (work.half > 1) work.AddRankDiagnostics(summary);
  return summary;
}

// Betancourt (2016), "Diagnosing suboptimal cotangent disintegrations in Hamiltonian Monte Carlo".
double Ebfmi(std::span<const double> energies) {
  if (energies.size() < 2) return kUndefined;
  const size_t steps = energies.size() - 1;
  const double jumps = (View(energies.last(steps)) - View(energies.first(steps))).square().sum();
  const auto offsets = View(energies) - energies.front();
  return jumps / (offsets - offsets.mean()).square().sum();
}

}  // namespace hmcd::diagnostics
