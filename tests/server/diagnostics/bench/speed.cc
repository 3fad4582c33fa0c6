#include "benchmark/benchmark.h"
#include "server/diagnostics/loo.h"
#include "server/diagnostics/summary.h"
#include "tests/server/diagnostics/fixtures.h"

namespace hmcd::diagnostics {
namespace {

constexpr size_t kChains = 4;

// Calls `use` on ever different draws, so that the processor can't learn their branches.
template <typename Use>
void Time(benchmark::State& state, size_t draws, double correlation, Use use) {
  ChainSimulator simulator;
  std::vector<std::vector<double>> inputs(1 + 100'000 / draws);
  for (std::vector<double>& input : inputs) input = simulator.Draw(kChains, draws, correlation);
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
