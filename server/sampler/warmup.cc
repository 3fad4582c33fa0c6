#include "server/sampler/warmup.h"

#include <algorithm>
#include <cmath>

namespace hmcd::sampler {
namespace {

// Hoffman & Gelman's γ, t₀ and κ. Their γ of 0.05 swings the step too widely for a short warm-up.
constexpr double kStiffness = 0.1;
constexpr double kDelay = 10;
constexpr double kForgetting = 0.75;

// Keeps a chain that accepts everything, or nothing, within the range of doubles.
constexpr double kLargestLogStep = 230;
constexpr int kMaxHalvings = 100;

constexpr int64_t kFirstWindow = 15;
constexpr int64_t kLeastSettling = 60;

// The first tries at turns aim at this mean of exp(−|error in the energy|). Where the gradients
// are costly or many, they take most of an iteration's time, and fewer are worth more rejections.
constexpr double kTurnAccuracy = 0.93;
constexpr double kCostlyTurnAccuracy = 0.86;
constexpr double kCostlyTurnStep = kRightAngle / 6;
// Well into the step sizes that make a turn stepless.
constexpr double kLargestTurnStep = 4 * kRightAngle;
// Enough to judge the mixing by.
constexpr int64_t kLongWindow = 40;

}  // namespace

DualAveraging DualAveraging::From(double step_size) {
  return {.log_centre = std::log(step_size), .log_average = std::log(step_size)};
}

double DualAveraging::Update(double accept_probability, double target) {
  const auto count = static_cast<double>(++updates);
  mean_shortfall += (target - accept_probability - mean_shortfall) / (count + kDelay);
  const double log_step = std::clamp(log_centre - std::sqrt(count) / kStiffness * mean_shortfall,
                                     -kLargestLogStep, kLargestLogStep);
  log_average += std::pow(count, -kForgetting) * (log_step - log_average);
  return std::exp(log_step);
}

double DualAveraging::Settled() const { return std::exp(log_average); }

double SearchStepSize(const Leapfrog& leapfrog, const Point& point, double step_size,
                      const Random& random) {
  Phase phase(point.position.size());
  const auto acceptable = [&](double size) {
    Random same_momentum = random;
    leapfrog.Launch(point, same_momentum, phase);
    const double energy = phase.Energy();
    leapfrog.Step(size, phase);
    // Far out in a tail, a step much too long may lower the energy.
    return std::abs(phase.Energy() - energy) < 0.5;
  };
  int tries = 0;
  if (acceptable(step_size)) {
    while (++tries < kMaxHalvings && acceptable(2 * step_size)) step_size *= 2;
  } else {
    do {
      step_size /= 2;
    } while (++tries < kMaxHalvings && !acceptable(step_size));
  }
  return step_size;
}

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
  if (options_.algorithm == Algorithm::kQuarterTurn) {
    tuning.longest_turn = options_.long_turns ? kLongTurn : kShortTurn;
    tuning.centre.resize(start.position.size());
    tuning.step_size = kLargestTurnStep;
    tuning.averaging = DualAveraging::From(tuning.step_size);
  } else if (options_.tune_step_size) {
    RestartStepSize(0, start, tuning);
  }
  return tuning;
}

void Warmup::Learn(int64_t iteration, const Point& point, const Transition& transition,
                   Tuning& tuning) const {
  if (!options_.tune_step_size) return;
  if (options_.algorithm == Algorithm::kQuarterTurn)
    return LearnTurns(iteration, point, transition, tuning);
  tuning.step_size = tuning.averaging.Update(transition.accept_probability, options_.target_accept);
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

void Warmup::LearnTurns(int64_t iteration, const Point& point, const Transition& transition,
                        Tuning& tuning) const {
  const bool batched = density_.batch_size() > 0;
  const bool costly = batched || tuning.step_size < kCostlyTurnStep;
  const bool knows_gradient = !batched || !tuning.orbit().IsStepless();
  const double accuracy = AcceptProbability(-std::abs(transition.first_error));
  tuning.step_size =
      tuning.averaging.Update(accuracy, costly ? kCostlyTurnAccuracy : kTurnAccuracy);
  tuning.step_size = std::min(tuning.step_size, kLargestTurnStep);
  const auto settle = [&tuning] {
    tuning.step_size = std::min(tuning.averaging.Settled(), kLargestTurnStep);
    tuning.averaging = DualAveraging::From(tuning.step_size);
  };
  if (iteration + 1 == options_.warmup) settle();

  const std::optional<Iterations> window = WindowAt(iteration, options_.warmup);
  if (!window) return;
  Window& seen = tuning.window;
  if (knows_gradient) seen.Add(point.position, point.gradient, MetricKind::kDiagonal, 0);
  if (iteration + 1 < window->end) return;
  if (seen.count >= kFirstWindow / 2) {
    tuning.metric = seen.Estimate(MetricKind::kDiagonal, tuning.metric);
    tuning.centre = seen.Centre(tuning.metric);
  }
  if (seen.count >= kLongWindow && seen.HasSlowCoordinate()) tuning.longest_turn = kLongTurn;
  seen = {};
  settle();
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
