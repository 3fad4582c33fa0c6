// Times the summary of one parameter, and the LOO of one observation.

#include <cmath>
#include <vector>

#include "benchmark/benchmark.h"
#include "models/random.h"
#include "server/diagnostics/loo.h"
#include "server/diagnostics/summary.h"

namespace hmcd::diagnostics {
namespace {

constexpr size_t kChains = 4;

std::vector<double> Autoregressive(size_t draws, double correlation, Random& random) {
  std::vector<double> values(kChains * draws);
  for (size_t i = 0; i < values.size(); ++i) {
    values[i] = random.Normal();
    if (i % draws > 0)
      values[i] =
          correlation * values[i - 1] + std::sqrt(1 - correlation * correlation) * values[i];
  }
  return values;
}

// Calls `use` on ever different draws, so that the processor can't learn their branches.
template <typename Use>
void Time(benchmark::State& state, size_t draws, double correlation, Use use) {
  Random random(1, 0, Purpose::kSampling);
  std::vector<std::vector<double>> inputs(1 + 100'000 / draws);
  for (std::vector<double>& input : inputs) input = Autoregressive(draws, correlation, random);
  size_t next = 0;
  while (state.KeepRunning()) benchmark::DoNotOptimize(use(inputs[next++ % inputs.size()]));
}

// Includes the construction of the Summarizer.
void Summary(benchmark::State& state, size_t draws, double correlation) {
  Time(state, draws, correlation,
       [&](const auto& values) { return Summarizer(kChains, draws).Summarize(values); });
}
BENCHMARK_CAPTURE(Summary, independent, 1000, 0);
BENCHMARK_CAPTURE(Summary, moderate, 1000, 0.5);
BENCHMARK_CAPTURE(Summary, slow, 1000, 0.9);
BENCHMARK_CAPTURE(Summary, sticky, 1000, 0.999);
BENCHMARK_CAPTURE(Summary, million_independent, 250'000, 0);
BENCHMARK_CAPTURE(Summary, million_sticky, 250'000, 0.9999);

void ScoreTable(benchmark::State& state) {
  size_t next = 0;
  while (state.KeepRunning()) benchmark::DoNotOptimize(Summarizer(kChains, 1000 + next++ % 2 * 2));
}
BENCHMARK(ScoreTable);

void Loo(benchmark::State& state) {
  LooEstimator estimator(kChains, 1000);
  Time(state, 1000, 0, [&](const auto& values) { return estimator.Estimate(values); });
}
BENCHMARK(Loo);

}  // namespace
}  // namespace hmcd::diagnostics

BENCHMARK_MAIN();
