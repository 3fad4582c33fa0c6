#ifndef HMCD_SERVER_SAMPLER_NUTS_H_
#define HMCD_SERVER_SAMPLER_NUTS_H_

#include <vector>

#include "models/random.h"
#include "server/sampler/leapfrog.h"
#include "server/sampler/transition.h"

namespace hmcd::sampler {

// The No-U-Turn sampler (Hoffman & Gelman 2014) with multinomial sampling (Betancourt 2017). The
// object holds only buffers: a move depends on its arguments alone.
class Nuts {
 public:
  Nuts(size_t dimension, int max_depth);

  Transition Move(const Leapfrog& leapfrog, double step_size, Random& random, Point& point,
                  Observer* observer = nullptr);

 private:
  // The momenta of a stretch of trajectory: at its ends, in the order they were reached, and
  // summed.
  struct Span {
    explicit Span(size_t dimension) : first(dimension), last(dimension), sum(dimension) {}
    void Reset(const Vector& momentum) { first = last = sum = momentum; }
    // Appends `next`, whose `last` it spends. False if the result has made a U-turn.
    bool Join(Span& next);

    Vector first, last, sum;
  };
  class Doubling;

  int max_depth_;
  Phase forward_;
  Phase backward_;
  Point candidate_;
  Span whole_;
  std::vector<Span> spans_;  // One for each depth.
};

}  // namespace hmcd::sampler

#endif  // HMCD_SERVER_SAMPLER_NUTS_H_
