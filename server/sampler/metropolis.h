#ifndef HMCD_SERVER_SAMPLER_METROPOLIS_H_
#define HMCD_SERVER_SAMPLER_METROPOLIS_H_

#include <span>

#include "models/model.h"
#include "models/random.h"
#include "server/sampler/leapfrog.h"
#include "server/sampler/metric.h"
#include "server/sampler/transition.h"

namespace hmcd::sampler {

class Proposal {
 public:
  virtual ~Proposal() = default;

  // Draws `to` from q(· | from). Returns the Hastings correction, log q(from | to) − log q(to |
  // from).
  virtual double Propose(std::span<const double> from, Random& random,
                         std::span<double> to) const = 0;
};

// A Gaussian step whose covariance is step_size² times the metric's.
class RandomWalk final : public Proposal {
 public:
  RandomWalk(const Metric& metric, double step_size) : metric_(metric), step_size_(step_size) {}

  double Propose(std::span<const double> from, Random& random, std::span<double> to) const override;

 private:
  const Metric& metric_;
  double step_size_;
};

// The Metropolis-Hastings sampler. The object holds only buffers.
class Metropolis {
 public:
  explicit Metropolis(size_t dimension) : proposed_(dimension) {}

  Transition Move(Density& density, const Proposal& proposal, Random& random, Point& point);

 private:
  Point proposed_;
};

}  // namespace hmcd::sampler

#endif  // HMCD_SERVER_SAMPLER_METROPOLIS_H_
