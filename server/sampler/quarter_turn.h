#ifndef HMCD_SERVER_SAMPLER_QUARTER_TURN_H_
#define HMCD_SERVER_SAMPLER_QUARTER_TURN_H_

#include <cstdint>
#include <numbers>

#include "server/sampler/leapfrog.h"
#include "server/sampler/transition.h"

namespace hmcd::sampler {

inline constexpr double kRightAngle = std::numbers::pi / 2;

// A turn's angle varies from a quarter up to one of these, so that no direction can keep coming
// back to where it was. Long turns get further into tails that are heavier than a normal's.
inline constexpr double kShortTurn = 1.35 * kRightAngle;
inline constexpr double kLongTurn = 4 * kRightAngle;

// What warm-up has learnt. The posterior should be near a normal with this centre and the metric's
// scales, and the metric must be diagonal.
struct Orbit {
  // Whether the first try at each turn takes no steps.
  bool IsStepless() const { return step_size > 2 * kRightAngle; }

  const Vector& centre;
  const Metric& metric;
  double step_size;  // As an angle, like the next.
  double longest_turn;
};

// Split HMC (Shahbaba et al. 2014) for a posterior that is nearly normal. Under a normal, a
// trajectory circles the centre, and a quarter of that orbit gives an independent draw. A leapfrog
// step that kicks for tan(θ/2) and drifts for sin θ turns by exactly θ, so only the departure from
// the normal needs small steps. With no steps the end is known without any gradient.
//
// Where the energy changes too much, the turn is tried again from the same momentum in twice as
// many steps. The result is rejected unless the way back would need just as many, which keeps the
// posterior invariant (Bou-Rabee et al. 2025). So the chain neither sticks in a tail nor shuns it.
//
// The object holds only buffers and a cache: a move depends on its arguments alone.
class QuarterTurn {
 public:
  QuarterTurn(size_t dimension, uint64_t seed, uint32_t chain)
      : seed_(seed), chain_(chain), start_(dimension), end_(dimension), probe_(dimension) {}

  Transition Move(Density& density, const Orbit& orbit, int64_t iteration, Point& point,
                  Observer* observer = nullptr);

 private:
  class Attempts;

  // The log density where a turn of no steps ends in this iteration. Those ends don't depend on
  // the chain's state, so the density takes many of them at once.
  double LookAhead(Density& density, const Orbit& orbit, int64_t iteration, const Vector& end);

  uint64_t seed_;
  uint32_t chain_;
  Phase start_;
  Phase end_;
  Phase probe_;
  int64_t batch_iteration_ = 0;
  Vector batch_positions_;
  Vector batch_log_densities_;
};

}  // namespace hmcd::sampler

#endif  // HMCD_SERVER_SAMPLER_QUARTER_TURN_H_
