#ifndef HMCD_SERVER_SAMPLER_HMC_H_
#define HMCD_SERVER_SAMPLER_HMC_H_

#include "models/random.h"
#include "server/sampler/leapfrog.h"
#include "server/sampler/transition.h"

namespace hmcd::sampler {

// Hamiltonian Monte Carlo with a given number of steps (Neal 2011). The object holds only buffers.
class Hmc {
 public:
  explicit Hmc(size_t dimension) : phase_(dimension) {}

  Transition Move(const Leapfrog& leapfrog, double step_size, int steps, Random& random,
                  Point& point, Observer* observer = nullptr);

 private:
  Phase phase_;
};

// The jitter of Thomas & Tu: scales each coordinate's step by U(0.9, 1.1), and returns a number of
// steps drawn as round(U(steps / 2, 2·steps)).
int Jitter(int steps, Random& random, Metric& metric);

}  // namespace hmcd::sampler

#endif  // HMCD_SERVER_SAMPLER_HMC_H_
