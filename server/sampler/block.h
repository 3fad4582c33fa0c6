#ifndef HMCD_SERVER_SAMPLER_BLOCK_H_
#define HMCD_SERVER_SAMPLER_BLOCK_H_

#include <array>
#include <cstdint>
#include <vector>

#include "server/sampler/vectors.h"

namespace hmcd::sampler {

// A row's first columns. The kept parameters follow.
enum Statistic : size_t {
  kLogDensity,
  kAcceptProbability,
  kStepSize,
  kTreeDepth,
  kLeapfrogSteps,
  kDivergent,
  kEnergy,
  kStatisticCount,
};
inline constexpr std::array<const char*, kStatisticCount> kStatisticNames = {
    "lp__",         "accept_stat__", "stepsize__", "treedepth__",
    "n_leapfrog__", "divergent__",   "energy__"};

// The points of one iteration, in the order of their steps.
struct Trajectory {
  // A point's first values. Its position, its momentum and the kept parameters follow.
  enum Value : size_t {
    kStep,
    kIsChosen,
    kIsDivergent,
    kPointEnergy,
    kPointLogDensity,
    kValueCount
  };

  static size_t PointSize(size_t dimension, size_t kept) {
    return kValueCount + 2 * dimension + kept;
  }

  int64_t iteration = 0;  // From the end of warm-up.
  Vector points;
};

// What a chain yields in one slice.
struct Block {
  int64_t first_row = 0;
  int64_t rows = 0;
  Vector values;  // Column-major.
  std::vector<Trajectory> trajectories;
  int64_t evaluations = 0;  // Of the density, in warm-up too.
};

}  // namespace hmcd::sampler

#endif  // HMCD_SERVER_SAMPLER_BLOCK_H_
