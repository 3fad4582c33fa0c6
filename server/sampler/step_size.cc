#include "server/sampler/step_size.h"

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

}  // namespace hmcd::sampler
