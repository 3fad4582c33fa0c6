#include "server/sampler/warmup.h"

#include <algorithm>
#include <cmath>

namespace hmcd::sampler {
namespace {

constexpr int64_t kFirstWindow = 15;
constexpr int64_t kLeastSettling = 60;

}  // namespace

std::optional<Iterations> WindowAt(int64_t iteration, int64_t warmup) {
  const int64_t first = std::min<int64_t>(warmup / 10, 30);
  const int64_t last = warmup - std::max(warmup / 4, std::min(kLeastSettling, warmup / 2));
  if (iteration < first || iteration >= last || last - first < kFirstWindow) return std::nullopt;
  for (int64_t begin = first, length = kFirstWindow;; begin += length, length *= 2) {
    // The last window takes what would be too little for the next.
    if (begin + 3 * length > last) return Iterations{begin, last};
    if (iteration < begin + length) return Iterations{begin, begin + length};
  }
}

Tuning Warmup::Begin(const Point& start) const {
  Tuning tuning;
  tuning.metric.scales = options_.scales;
  tuning.metric.scales.resize(start.position.size(), 1);
  if (options_.tune_step_size) RestartStepSize(0, start, tuning);
  return tuning;
}

void Warmup::Learn(int64_t iteration, const Point& point, double accept_probability,
                   Tuning& tuning) const {
  if (!options_.tune_step_size) return;
  tuning.step_size = tuning.averaging.Update(accept_probability, options_.target_accept);
  if (iteration + 1 == options_.warmup) tuning.step_size = tuning.averaging.Settled();

  const std::optional<Iterations> window = WindowAt(iteration, options_.warmup);
  if (!window || options_.metric == MetricKind::kFixed) return;
  tuning.window.Add(point.position, point.gradient, options_.metric, window->end - window->begin);
  if (iteration + 1 == window->end) {
    tuning.metric = tuning.window.Estimate(options_.metric, tuning.metric);
    tuning.window = {};
    tuning.step_size = tuning.averaging.Settled();
    RestartStepSize(iteration + 1, point, tuning);
  }
}

void Warmup::RestartStepSize(int64_t iteration, const Point& point, Tuning& tuning) const {
  if (options_.algorithm == Algorithm::kMetropolis) {
    // The best for a standard normal (Roberts, Gelman & Gilks 1997).
    tuning.step_size = 2.38 / std::sqrt(point.position.size());
  } else {
    tuning.step_size = SearchStepSize(
        Leapfrog(density_, tuning.metric, options_.positive), point, tuning.step_size,
        Random(options_.seed, chain_, Purpose::kStepSizeSearch, iteration));
  }
  tuning.averaging = DualAveraging::From(tuning.step_size);
}

}  // namespace hmcd::sampler
