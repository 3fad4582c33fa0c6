#ifndef HMCD_MODELS_FORMULA_BASES_CUBIC_SPLINES_H_
#define HMCD_MODELS_FORMULA_BASES_CUBIC_SPLINES_H_

#include <Eigen/Core>
#include <span>
#include <vector>

namespace hmcd::formula {

// Some cubic splines on the same knots, which are straight beyond them.
struct CubicSplines {
  CubicSplines(std::vector<double> ascending_knots, Eigen::Index count);

  // A row for each spline and a column for each of `x`, which doesn't depend on the others.
  Eigen::MatrixXd At(std::span<const double> x) const;

  // One combination of these for each column of `weights`.
  CubicSplines Combined(const Eigen::MatrixXd& weights) const;

  std::vector<double> knots;
  // A row for each spline and a column for each knot.
  Eigen::MatrixXd values, slopes, curvatures;
};

struct PenalisedSplines {
  CubicSplines splines;
  // The integral of a combination's squared second derivative, up to a factor, as a quadratic form
  // in its weights. It is zero for straight lines.
  Eigen::MatrixXd penalty;
};

// The `k` natural splines that are 1 at one knot and 0 at the others, with the knots at quantiles
// of `distinct`, which ascends and has at least `k` members: mgcv's "cr".
PenalisedSplines CardinalSplines(std::span<const double> distinct, int k);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_BASES_CUBIC_SPLINES_H_
