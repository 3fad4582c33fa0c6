#include "server/sampler/leapfrog.h"

#include <cmath>

namespace hmcd::sampler {

void Point::Evaluate(Density& density) {
  log_density = raw_log_density = density.Evaluate(position, gradient);
  has_gradient = true;
  // Zero times anything that is not finite is NaN.
  const double probe = Sum(gradient.size(), [this](size_t i) { return 0 * gradient[i]; });
  if (!std::isfinite(log_density + probe)) log_density = -INFINITY;
}

double Phase::Energy() const {
  const double energy = Dot(momentum, momentum) / 2 - point.log_density;
  return std::isnan(energy) ? INFINITY : energy;
}

void Leapfrog::Launch(const Point& point, Random& random, Phase& phase) const {
  phase.point = point;
  for (double& momentum : phase.momentum) momentum = random.Normal();
  SetForce(phase);
}

void Leapfrog::Step(double kick, double drift, Phase& phase) const {
  AddScaled(kick, phase.force, phase.momentum);

  Vector& velocity = phase.force;  // Free until the next force is known.
  velocity = phase.momentum;
  metric_.Multiply(velocity);
  Vector& position = phase.point.position;
  AddScaled(drift, velocity, position);
  for (const size_t i : positive_) {
    if (position[i] < 0) {
      position[i] = -position[i];
      phase.momentum[i] = -phase.momentum[i];
    }
  }

  const double last_log_density = phase.point.log_density;
  phase.point.Evaluate(density_);
  if (phase.point.log_density == -INFINITY)
    phase.last_energy = Dot(phase.momentum, phase.momentum) / 2 - last_log_density;
  SetForce(phase);
  AddScaled(kick, phase.force, phase.momentum);
}

void Leapfrog::SetForce(Phase& phase) const {
  phase.force = phase.point.gradient;
  metric_.MultiplyTransposed(phase.force);
}

}  // namespace hmcd::sampler
