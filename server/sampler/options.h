#ifndef HMCD_SERVER_SAMPLER_OPTIONS_H_
#define HMCD_SERVER_SAMPLER_OPTIONS_H_

#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "models/model.h"

namespace hmcd::sampler {

enum class Algorithm { kQuarterTurn, kNuts, kHmc, kMetropolis };

// The metric that warm-up learns.
enum class MetricKind { kFixed, kDiagonal, kDense, kLowRank };

inline constexpr int kDefaultDepth = 10;

// With the model and a chain's index, these decide its draws. They are taken to be valid.
struct Options {
  Algorithm algorithm = Algorithm::kNuts;
  uint64_t seed = 0;
  int64_t warmup = 1000;  // Iterations.
  int64_t thin = 1;

  // If false, the step size is 1 and `scales` set the steps.
  bool tune_step_size = true;
  double stated_step_size = NAN;  // What rows then report: the user's, if it is one number.
  double target_accept = 0.8;
  MetricKind metric = MetricKind::kDiagonal;
  // The diagonal of the first metric; empty for ones. HMC with step sizes ε and masses m is HMC
  // with scales ε/√m; a random walk's scales are its standard deviations.
  std::vector<double> scales;

  // Quarter turns start long, and don't wait for warm-up to find the need.
  bool long_turns = false;

  int max_depth = kDefaultDepth;  // NUTS.

  int steps = 10;  // HMC, as are the next three.
  bool jitter = false;
  std::vector<size_t> positive;  // Coordinates to reflect at zero. Needs a diagonal metric.
  std::vector<double> masses;    // Only to record momenta in the user's units; empty for ones.

  // The whole start, or one for each chain in turn; or else parameters, by index, that replace
  // those of a random one.
  std::vector<double> start_position;
  std::vector<std::pair<size_t, double>> start_parameters;

  std::vector<size_t> kept;  // The parameters that go into blocks, by index.
  int recorded_trajectories = 0;
  bool counts_errors = false;  // For a model that the user wrote. It changes no draw.
};

// For the samplers that follow gradients, with a diagonal metric.
inline int64_t DefaultWarmup(const Geometry& geometry, Algorithm algorithm) {
  if (!geometry.standardized) return 1000;
  if (geometry.heavy_tailed) return 500;
  if (geometry.walled) return 300;
  if (algorithm == Algorithm::kQuarterTurn) return geometry.hierarchical ? 150 : 100;
  return geometry.hierarchical ? 300 : 150;
}
inline double DefaultTargetAccept(const Geometry& geometry) {
  return geometry.walled ? 0.95 : geometry.hierarchical ? 0.9 : 0.8;
}

}  // namespace hmcd::sampler

#endif  // HMCD_SERVER_SAMPLER_OPTIONS_H_
