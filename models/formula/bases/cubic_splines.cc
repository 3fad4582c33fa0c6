#include "models/formula/bases/cubic_splines.h"

#include <algorithm>
#include <utility>

#include "models/formula/bases/quantile.h"
#include "models/linear_algebra.h"

namespace hmcd::formula {

using Eigen::Index;
using Eigen::MatrixXd;

CubicSplines::CubicSplines(std::vector<double> ascending_knots, Index count)
    : knots(std::move(ascending_knots)),
      values(MatrixXd::Zero(count, std::ssize(knots))),
      slopes(values),
      curvatures(values) {}

MatrixXd CubicSplines::At(std::span<const double> x) const {
  MatrixXd result(values.rows(), std::ssize(x));
  for (Index row = 0; row < result.cols(); ++row) {
    const Index next = std::ranges::upper_bound(knots, x[row]) - knots.begin();
    const Index i = std::max<Index>(next - 1, 0);
    const double t = x[row] - knots[i];
    result.col(row) = values.col(i) + t * slopes.col(i);
    if (next == 0 || next == std::ssize(knots)) continue;
    const double share = t / (knots[next] - knots[i]);
    result.col(row) += t * t / 6 * ((3 - share) * curvatures.col(i) + share * curvatures.col(next));
  }
  return result;
}

CubicSplines CubicSplines::Combined(const MatrixXd& weights) const {
  CubicSplines combined(knots, weights.cols());
  for (const auto part : {&CubicSplines::values, &CubicSplines::slopes, &CubicSplines::curvatures})
    combined.*part = weights.transpose() * (this->*part);
  return combined;
}

// Green & Silverman (1994), section 2.1: the inner knots' curvatures c solve band·c = jumps·values.
PenalisedSplines CardinalSplines(std::span<const double> distinct, int k) {
  std::vector<double> knots(k);
  for (int i = 0; i < k; ++i) knots[i] = Quantile(distinct, i / (k - 1.0));
  const auto width = [&knots](int i) { return knots[i + 1] - knots[i]; };
  MatrixXd band = MatrixXd::Zero(k - 2, k - 2), jumps = MatrixXd::Zero(k - 2, k);
  for (int i = 0; i < k - 2; ++i) {
    const double left = width(i), right = width(i + 1);
    jumps.block<1, 3>(i, i) << 1 / left, -1 / left - 1 / right, 1 / right;
    band(i, i) = (left + right) / 3;
    if (i > 0) band(i, i - 1) = left / 6;
  }
  const MatrixXd root = CovarianceRoot(band).value_or(MatrixXd::Zero(k - 2, k - 2));
  const MatrixXd half = jumps.transpose() * root;
  CubicSplines s(knots, k);
  s.values.setIdentity();
  s.curvatures.middleCols(1, k - 2) = half * root.transpose();
  for (int i = 0; i < k; ++i) {
    const int other = i + 1 < k ? i + 1 : i - 1;
    const double step = knots[other] - knots[i];
    s.slopes.col(i) = (s.values.col(other) - s.values.col(i)) / step -
                      step / 6 * (2 * s.curvatures.col(i) + s.curvatures.col(other));
  }
  return {std::move(s), half * half.transpose()};
}

}  // namespace hmcd::formula
