#include "models/formula/bases/smooth_basis.h"

#include <cmath>

#include "models/linear_algebra.h"

namespace hmcd::formula {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::RowVectorXd;
using Eigen::VectorXd;

constexpr double kLeastEigenvalue = 1e-14;  // As a share of the largest.

}  // namespace

std::optional<CubicSplines> SmoothBasis(const PenalisedSplines& raw, std::span<const double> x,
                                        std::span<const double> by, bool is_centred) {
  const Index k = raw.penalty.rows(), rank = k - 2;
  MatrixXd rows = raw.splines.At(x);
  const auto norm = [](const MatrixXd& m) { return m.cwiseAbs().colwise().sum().maxCoeff(); };
  MatrixXd penalty = raw.penalty * (std::pow(norm(rows), 2) / norm(raw.penalty));
  if (is_centred) {
    const VectorXd sums = rows.rowwise().sum().normalized();
    penalty -= sums * (sums.transpose() * penalty);
    penalty -= (penalty * sums) * sums.transpose();
  }
  if (!penalty.allFinite()) return std::nullopt;
  const Spectrum spectrum = Decompose(penalty);
  if (spectrum.values[2] <= kLeastEigenvalue * spectrum.values[k - 1]) return std::nullopt;

  MatrixXd weights = MatrixXd::Zero(k, is_centred ? k - 1 : k);
  const Index roughest = is_centred || rank == 1 ? 1 : 2;
  for (Index j = 0; j < rank; ++j) {
    // brms's order: the one or two roughest, and then the others from the smoothest.
    const Index chosen = j < roughest ? k - roughest + j : 2 + j - roughest;
    const auto vector = spectrum.vectors.col(chosen);
    const double at_last_knot = raw.splines.values.rightCols<1>().dot(vector);
    weights.col(j) = vector / std::copysign(std::sqrt(spectrum.values[chosen]), at_last_knot);
  }
  CubicSplines basis = raw.splines.Combined(weights);

  // The free splines get the mean length of the others. But where the penalty is a single number,
  // mgcv leaves them with a mean square of 1.
  const bool is_single = rank == 1 && raw.penalty(1, 1) == 0;
  const RowVectorXd multiplier = is_single ? RowVectorXd::Ones(std::ssize(by)).eval()
                                           : RowVectorXd::Map(by.data(), std::ssize(by));
  rows = basis.At(x);
  const double length = is_single
                            ? multiplier.norm()
                            : std::sqrt(rows.colwise().squaredNorm().dot(multiplier.cwiseAbs2()) /
                                        static_cast<double>(rank));
  const double line = multiplier.cwiseProduct(RowVectorXd::Map(x.data(), std::ssize(x))).norm();
  const double slope = line > 0 ? length / line : 1;
  const Index of_line = is_centred || is_single ? rank : rank + 1;
  if (!is_centred) basis.values.bottomRows(2).setConstant(length / multiplier.norm());
  basis.values.row(of_line) = slope * RowVectorXd::Map(basis.knots.data(), basis.values.cols());
  basis.slopes.row(of_line).setConstant(slope);
  return basis;
}

}  // namespace hmcd::formula
