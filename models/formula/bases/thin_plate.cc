#include "models/formula/bases/thin_plate.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "models/linear_algebra.h"

namespace hmcd::formula {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr size_t kMaxKnots = 2000;
constexpr double kRounding = 2e-15;  // An eigenvalue under this share of the largest is noise.

// Evenly spread in rank, with both ends.
std::vector<double> Knots(std::span<const double> distinct) {
  std::vector<double> knots(std::min(distinct.size(), kMaxKnots));
  for (size_t i = 0; i < knots.size(); ++i)
    knots[i] = distinct[i * (distinct.size() - 1) / (knots.size() - 1)];
  return knots;
}

// Adds Σ weights[j]·|x − knots[j]|³ to the spline `row`. A sweep from each side carries the moments
// of the weights behind it, so this takes linear time.
void AddCubes(const VectorXd& weights, Index row, CubicSplines& to) {
  const Index count = weights.size();
  for (const int direction : {1, -1}) {
    double m0 = 0, m1 = 0, m2 = 0, m3 = 0;
    for (Index step = 0, i = direction > 0 ? 0 : count - 1; step < count; ++step, i += direction) {
      const double h = step == 0 ? 0 : std::abs(to.knots[i] - to.knots[i - direction]);
      m3 += h * (3 * m2 + h * (3 * m1 + h * m0));
      m2 += h * (2 * m1 + h * m0);
      m1 += h * m0;
      m0 += weights[i];
      to.values(row, i) += m3;
      to.slopes(row, i) += 3 * direction * m2;
      to.curvatures(row, i) += 6 * m1;
    }
  }
}

// Of the matrix |knots[i] − knots[j]|³, the eigenvectors of the `k` eigenvalues that are largest in
// magnitude, in descending order; or zeros, if rounding hides any. These fall off as the fourth
// power of their rank, so that Lanczos's iteration has them to rounding error within about 1.5·k
// steps.
MatrixXd LeadingEigenvectors(const std::vector<double>& knots, int k) {
  const Index count = std::ssize(knots), steps = std::min<Index>(count, 2 * k + 10);
  MatrixXd basis(count, steps), projected = MatrixXd::Zero(steps, steps);
  VectorXd next(count);
  // Irregular, so as to have a part in every eigenvector.
  for (Index i = 0; i < count; ++i)
    next[i] = static_cast<double>((i * i * 7919 + i * 104729) % 10007) - 4000;
  CubicSplines product(knots, 1);
  for (Index j = 0; j < steps; ++j) {
    basis.col(j) = next.normalized();
    product.values.setZero();
    AddCubes(basis.col(j), 0, product);
    next = product.values.transpose();
    for (int pass = 0; pass < 2; ++pass) {
      const VectorXd overlaps = basis.leftCols(j + 1).transpose() * next;
      next -= basis.leftCols(j + 1) * overlaps;
      projected.row(j).head(j + 1) += overlaps;
    }
  }
  const Spectrum all = Decompose(projected);
  Index negative = 0, positive = 0;
  while (negative + positive < k)
    ++(-all.values[negative] > all.values[steps - 1 - positive] ? negative : positive);
  MatrixXd leading(count, k);
  for (Index j = 0; j < k; ++j) {
    const Index chosen = j < positive ? steps - 1 - j : k - 1 - j;
    if (std::abs(all.values[chosen]) < kRounding * all.values[steps - 1])
      return MatrixXd::Zero(count, k);
    leading.col(j) = basis * all.vectors.col(chosen);
  }
  return leading;
}

// An orthonormal basis of what is orthogonal to both columns. Which one matters, as the scale of
// the penalty depends on it: mgcv's comes from reflections onto the last two axes.
MatrixXd Complement(MatrixXd columns) {
  const Index k = columns.rows();
  MatrixXd basis = MatrixXd::Identity(k, k);
  for (const Index j : {0, 1}) {
    VectorXd normal = columns.col(j);
    normal.tail(j).setZero();
    normal[k - 1 - j] += std::copysign(normal.norm(), normal[k - 1 - j]);
    normal.normalize();
    columns -= 2 * normal * (normal.transpose() * columns);
    basis -= 2 * (basis * normal) * normal.transpose();
  }
  return basis.leftCols(k - 2);
}

}  // namespace

PenalisedSplines ThinPlateSplines(std::span<const double> x, std::span<const double> distinct,
                                  int k) {
  CubicSplines splines(Knots(distinct), k);
  splines.values.row(k - 2).setOnes();
  splines.values.row(k - 1) = Eigen::RowVectorXd::Map(splines.knots.data(), splines.values.cols());
  splines.slopes.row(k - 1).setOnes();

  const MatrixXd span =
      std::ssize(distinct) == k ? MatrixXd::Identity(k, k) : LeadingEigenvectors(splines.knots, k);
  const MatrixXd weights =
      span * Complement(span.transpose() * splines.values.bottomRows(2).transpose());
  for (Index j = 0; j < k - 2; ++j) AddCubes(weights.col(j), j, splines);
  MatrixXd penalty = MatrixXd::Zero(k, k);
  penalty.topLeftCorner(k - 2, k - 2) = splines.values.topRows(k - 2) * weights;

  const VectorXd scales = splines.At(x).rowwise().norm().cwiseInverse() * std::sqrt(x.size());
  return {splines.Combined(scales.asDiagonal()),
          scales.asDiagonal() * penalty * scales.asDiagonal()};
}

}  // namespace hmcd::formula
