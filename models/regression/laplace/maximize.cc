#include "models/regression/laplace/maximize.h"

#include <algorithm>
#include <utility>

#include "models/linear_algebra.h"

namespace hmcd::regression {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using Function = std::function<double(const VectorXd&)>;

constexpr double kLeastCurvature = 0.25;
constexpr double kLongestStep = 1.5;
// A step whose squared length is under this many posterior sds is the last. It leaves an error of
// about that size.
constexpr double kLastStep = 2e-3;
constexpr int kMaxSteps = 60;
constexpr int kMaxHalvings = 12;

struct Quadratic {
  VectorXd gradient;
  MatrixXd curvature;  // The lower triangle of the negative Hessian.
};

Quadratic Expand(const Function& function, const VectorXd& point, double value, double difference) {
  const Index size = point.size();
  const MatrixXd steps = difference * MatrixXd::Identity(size, size);
  Quadratic quadratic{VectorXd(size), MatrixXd::Zero(size, size)};
  VectorXd rise(size);
  for (Index i = 0; i < size; ++i) {
    rise[i] = function(point + steps.col(i)) - value;
    const double back = function(point - steps.col(i)) - value;
    quadratic.gradient[i] = (rise[i] - back) / (2 * difference);
    quadratic.curvature(i, i) = -(rise[i] + back);
    for (Index j = 0; j < i; ++j) {
      quadratic.curvature(i, j) =
          rise[i] + rise[j] - (function(point + steps.col(i) + steps.col(j)) - value);
    }
  }
  quadratic.curvature /= difference * difference;
  return quadratic;
}

}  // namespace

Peak Maximize(const Function& function, VectorXd start, double difference) {
  const Index size = start.size();
  Peak peak{std::move(start), MatrixXd::Identity(size, size)};
  if (size == 0) return peak;
  double value = function(peak.point);
  for (int steps = 0; steps < kMaxSteps; ++steps) {
    const Quadratic quadratic = Expand(function, peak.point, value, difference);
    if (!quadratic.curvature.allFinite()) break;
    const Spectrum spectrum = Decompose(quadratic.curvature);
    const VectorXd sds = spectrum.values.array().abs().max(kLeastCurvature).rsqrt();
    peak.root = spectrum.vectors * sds.asDiagonal();

    // Bounding each direction apart keeps a flat one from holding back the others.
    const VectorXd standardized = peak.root.transpose() * quadratic.gradient;
    VectorXd step = spectrum.vectors *
                    sds.cwiseProduct(standardized).cwiseMin(kLongestStep).cwiseMax(-kLongestStep);
    if (standardized.squaredNorm() < kLastStep) {
      peak.point += step;
      break;
    }
    double next = function(peak.point + step);
    for (int halvings = 0; halvings < kMaxHalvings && !(next > value); ++halvings) {
      step /= 2;
      next = function(peak.point + step);
    }
    if (!(next > value)) break;
    peak.point += step;
    value = next;
  }
  return peak;
}

}  // namespace hmcd::regression
