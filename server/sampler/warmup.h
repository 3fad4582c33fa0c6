#ifndef HMCD_SERVER_SAMPLER_WARMUP_H_
#define HMCD_SERVER_SAMPLER_WARMUP_H_

#include <cstdint>
#include <optional>

#include "models/model.h"
#include "models/random.h"
#include "server/sampler/leapfrog.h"
#include "server/sampler/metric.h"
#include "server/sampler/options.h"
#include "server/sampler/quarter_turn.h"
#include "server/sampler/window.h"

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

// What warm-up sets, and what it remembers meanwhile.
struct Tuning {
  bool operator==(const Tuning&) const = default;

  Orbit orbit() const { return {centre, metric, step_size, longest_turn}; }

  double step_size = 1;
  Metric metric;
  Vector centre;  // Only for quarter turns, as is the next.
  double longest_turn = kShortTurn;
  DualAveraging averaging;
  Window window;
};

struct Iterations {
  int64_t begin;
  int64_t end;
};

// Warm-up first lets a chain leave its start. It then estimates the metric in windows that double
// in length, and ends by settling the step size for the last metric. Returns the window that holds
// `iteration`, if one does.
std::optional<Iterations> WindowAt(int64_t iteration, int64_t warmup);

// Tunes one chain. It refers to its arguments, and holds nothing else.
class Warmup {
 public:
  Warmup(const Options& options, Density& density, uint32_t chain)
      : options_(options), density_(density), chain_(chain) {}

  Tuning Begin(const Point& start) const;

  // Learns from an iteration of warm-up that ended at `point`.
  void Learn(int64_t iteration, const Point& point, const Transition& transition,
             Tuning& tuning) const;

 private:
  void LearnTurns(int64_t iteration, const Point& point, const Transition& transition,
                  Tuning& tuning) const;
  void RestartStepSize(int64_t iteration, const Point& point, Tuning& tuning) const;

  const Options& options_;
  Density& density_;
  uint32_t chain_;
};

}  // namespace hmcd::sampler

#endif  // HMCD_SERVER_SAMPLER_WARMUP_H_
