#ifndef HMCD_SERVER_SAMPLER_STEP_SIZE_H_
#define HMCD_SERVER_SAMPLER_STEP_SIZE_H_

#include <cstdint>

#include "models/random.h"
#include "server/sampler/leapfrog.h"

namespace hmcd::sampler {

// Steers the step size so that the mean acceptance nears a target (Hoffman & Gelman 2014).
struct DualAveraging {
  static DualAveraging From(double step_size);

  // Returns the step size to try next.
  double Update(double accept_probability, double target);
  // The step size to sample with.
  double Settled() const;

  bool operator==(const DualAveraging&) const = default;

  double log_centre = 0;
  double mean_shortfall = 0;
  double log_average = 0;
  int64_t updates = 0;
};

// Halves or doubles `step_size` to the largest at which one step from `point` is probably accepted.
double SearchStepSize(const Leapfrog& leapfrog, const Point& point, double step_size,
                      const Random& random);

}  // namespace hmcd::sampler

#endif  // HMCD_SERVER_SAMPLER_STEP_SIZE_H_
