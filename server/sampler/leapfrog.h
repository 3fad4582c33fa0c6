#ifndef HMCD_SERVER_SAMPLER_LEAPFROG_H_
#define HMCD_SERVER_SAMPLER_LEAPFROG_H_

#include <span>

#include "models/model.h"
#include "models/random.h"
#include "server/sampler/metric.h"
#include "server/sampler/vectors.h"

namespace hmcd::sampler {

// A position, with what the density says of it.
struct Point {
  explicit Point(size_t dimension) : position(dimension), gradient(dimension) {}

  // Sets the rest from `position`. Where the density or its gradient is not finite, the log density
  // becomes −∞, which every sampler rejects.
  void Evaluate(Density& density);

  Vector position;
  Vector gradient;
  double log_density = 0;
  double raw_log_density = 0;  // As the density gave it.
  bool has_gradient = true;    // Only a quarter turn of no steps leaves a point without.
};

// A point in motion. Its momentum and force are in the metric's whitened space.
struct Phase {
  explicit Phase(size_t dimension) : point(dimension), momentum(dimension), force(dimension) {}

  // The Hamiltonian; +∞ where it is undefined.
  double Energy() const;

  Point point;
  Vector momentum;
  Vector force;
  // Where a step has found no density: the energy between that step's first kick and its drift.
  double last_energy = 0;
};

// Hamiltonian dynamics on a density under a metric. It refers to its arguments, and copies nothing.
class Leapfrog {
 public:
  // The coordinates listed in `positive` bounce off zero, which needs a diagonal metric.
  Leapfrog(Density& density, const Metric& metric, std::span<const size_t> positive = {})
      : density_(density), metric_(metric), positive_(positive) {}

  // Puts `phase` at `point` with a fresh momentum.
  void Launch(const Point& point, Random& random, Phase& phase) const;

  // One step, backwards if `step_size` is negative. It is reversible and keeps volume.
  void Step(double step_size, Phase& phase) const { Step(step_size / 2, step_size, phase); }
  // Likewise, whatever the times for which the force acts on each side and the position drifts.
  void Step(double kick, double drift, Phase& phase) const;

  // Sets the force from the gradient.
  void SetForce(Phase& phase) const;

 private:
  Density& density_;
  const Metric& metric_;
  std::span<const size_t> positive_;
};

}  // namespace hmcd::sampler

#endif  // HMCD_SERVER_SAMPLER_LEAPFROG_H_
