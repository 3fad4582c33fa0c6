#include "server/sampler/metropolis.h"

#include <utility>

namespace hmcd::sampler {

double RandomWalk::Propose(std::span<const double> from, Random& random,
                           std::span<double> to) const {
  for (double& step : to) step = step_size_ * random.Normal();
  metric_.Multiply(to);
  AddScaled(1, from, to);
  return 0;
}

Transition Metropolis::Move(Density& density, const Proposal& proposal, Random& random,
                            Point& point) {
  const double correction = proposal.Propose(point.position, random, proposed_.position);
  proposed_.Evaluate(density);
  Transition transition{.accept_probability = AcceptProbability(proposed_.log_density -
                                                                point.log_density + correction),
                        .evaluations = 1};
  if (proposed_.log_density == -INFINITY) transition.undefined_point = &proposed_;
  if (random.Uniform() < transition.accept_probability) {
    std::swap(point, proposed_);
    transition.chosen_step = 1;
  }
  return transition;
}

}  // namespace hmcd::sampler
