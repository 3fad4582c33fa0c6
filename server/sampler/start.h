#ifndef HMCD_SERVER_SAMPLER_START_H_
#define HMCD_SERVER_SAMPLER_START_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "models/model.h"
#include "server/sampler/leapfrog.h"
#include "server/sampler/options.h"

namespace hmcd::sampler {

// A chain's first point, where the density and its gradient are finite. If none is found, the error
// names the last that was tried.
absl::StatusOr<Point> FindStart(const Model& model, Density& density, const Options& options,
                                uint32_t chain);

// A point near the first chain's start at which to test a model. A start that the user gives is
// often all zeros, where many a wrong gradient is right.
absl::StatusOr<Point> FindProbe(const Model& model, Density& density, const Options& options);

}  // namespace hmcd::sampler

#endif  // HMCD_SERVER_SAMPLER_START_H_
