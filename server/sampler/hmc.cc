#include "server/sampler/hmc.h"

#include <cmath>
#include <utility>

namespace hmcd::sampler {

Transition Hmc::Move(const Leapfrog& leapfrog, double step_size, int steps, Random& random,
                     Point& point, Observer* observer) {
  leapfrog.Launch(point, random, phase_);
  if (observer != nullptr) observer->See(0, phase_);
  Transition transition{.energy = phase_.Energy()};
  while (transition.evaluations < steps && phase_.point.log_density > -INFINITY) {
    leapfrog.Step(step_size, phase_);
    ++transition.evaluations;
    if (observer != nullptr) observer->See(transition.evaluations, phase_);
  }

  transition.NoteEnd(phase_, transition.energy);
  const double energy = phase_.Energy();
  transition.divergent = energy - transition.energy > kDivergentEnergyError;
  transition.accept_probability = AcceptProbability(transition.energy - energy);
  if (random.Uniform() < transition.accept_probability) {
    std::swap(point, phase_.point);
    transition.energy = energy;
    transition.chosen_step = steps;
  }
  return transition;
}

int Jitter(int steps, Random& random, Metric& metric) {
  for (double& scale : metric.scales) scale *= random.Uniform(0.9, 1.1);
  return static_cast<int>(std::lround(random.Uniform(steps / 2.0, 2.0 * steps)));
}

}  // namespace hmcd::sampler
