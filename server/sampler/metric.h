#ifndef HMCD_SERVER_SAMPLER_METRIC_H_
#define HMCD_SERVER_SAMPLER_METRIC_H_

#include <span>

#include "server/sampler/vectors.h"

namespace hmcd::sampler {

// A linear map A such that A·A′ approximates the posterior's covariance, and so is the inverse of
// the mass matrix. Momenta are kept in the whitened space, where they are standard normal.
//
// A = diag(scales) · (I + Σₖ (stretchesₖ − 1)·uₖuₖ′), for orthonormal directions uₖ. A diagonal
// metric has no directions, and a dense one has as many as it has coordinates.
struct Metric {
  Vector scales;
  Vector stretches;
  Vector directions;  // One after another.

  // These work in place.
  void Multiply(std::span<double> vector) const;
  void MultiplyTransposed(std::span<double> vector) const;

  bool operator==(const Metric&) const = default;

 private:
  void Scale(std::span<double> vector) const;
  void Stretch(std::span<double> vector) const;
};

}  // namespace hmcd::sampler

#endif  // HMCD_SERVER_SAMPLER_METRIC_H_
