#ifndef HMCD_SERVER_SAMPLER_TRANSITION_H_
#define HMCD_SERVER_SAMPLER_TRANSITION_H_

#include <cmath>

#include "server/sampler/leapfrog.h"

namespace hmcd::sampler {

// A trajectory whose energy rises by more than this has diverged.
inline constexpr double kDivergentEnergyError = 1000;

// How one iteration went.
struct Transition {
  // Sets the last two fields from the end of a trajectory.
  void NoteEnd(const Phase& end, double start_energy) {
    if (end.point.log_density > -INFINITY) return;
    undefined_point = &end.point;
    last_error = end.last_energy - start_energy;
  }

  double accept_probability = 0;  // For NUTS, the mean over the trajectory.
  double first_error = NAN;       // In the energy, on the first try at a quarter turn.
  double energy = NAN;            // At the point that was chosen.
  int evaluations = 0;
  int depth = 0;
  int chosen_step = 0;  // 0 if the chain stayed.
  bool divergent = false;
  bool depth_saturated = false;
  // The point with no density that ended the move, if any, until the sampler's next move. Quarter
  // turns don't tell.
  const Point* undefined_point = nullptr;
  double last_error = 0;  // In the energy, on the way to that point.
};

// Watches a trajectory without being part of it.
class Observer {
 public:
  virtual ~Observer() = default;

  // `step` is 0 for the start, and negative for points back in time.
  virtual void See(int step, const Phase& phase) = 0;
};

inline double AcceptProbability(double log_ratio) {
  return log_ratio >= 0 ? 1 : std::isnan(log_ratio) ? 0 : std::exp(log_ratio);
}

}  // namespace hmcd::sampler

#endif  // HMCD_SERVER_SAMPLER_TRANSITION_H_
