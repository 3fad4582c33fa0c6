#include "models/terms/least_squares.h"

#include <Eigen/SparseCholesky>
#include <algorithm>

#include "models/linear_algebra.h"
#include "models/terms/spans.h"

namespace hmcd::regression {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

// A column is collinear if others leave less than this share of its squared length.
constexpr double kUnexplained = 1e-10;
// The normal equations lose digits, which regressing the residual again wins back.
constexpr int kPasses = 3;
// As shares of the residual's length, and of the target's.
constexpr double kNegligible = 1e-9;
constexpr double kRounding = 1e-16;

}  // namespace

struct LeastSquares::Factors : Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> {};

LeastSquares::LeastSquares(const std::vector<const std::vector<double>*>& columns,
                           const std::vector<double>& centres)
    : columns_(std::ssize(*columns[0]), std::ssize(columns)),
      norms_(columns.size()),
      gram_(std::make_unique<Factors>()) {
  for (Index j = 0; j < columns_.cols(); ++j) {
    columns_.startVec(j);
    for (Index row = 0; row < columns_.rows(); ++row) {
      if (const double x = (*columns[j])[row] - centres[j]; x != 0) columns_.insertBack(row, j) = x;
    }
  }
  columns_.finalize();
  for (Index j = 0; j < columns_.cols(); ++j) {
    norms_[j] = columns_.col(j).norm();
    if (norms_[j] > 0) columns_.col(j) /= norms_[j];
  }
  gram_->setShift(kRidge);
  gram_->compute(columns_.transpose() * columns_);
  const VectorXd pivots = gram_->permutationPinv() * gram_->vectorD();
  if (pivots.minCoeff() > kUnexplained) return;
  columns_.prune([&pivots](Index, Index j, double) { return pivots[j] > kUnexplained; });
  gram_->compute(columns_.transpose() * columns_);
}

LeastSquares::~LeastSquares() = default;

LeastSquares::Fit LeastSquares::Solve(const std::vector<double>& target) const {
  VectorXd residual = AsVector(std::span(target));
  const double rounding = kRounding * residual.norm();
  VectorXd weights = VectorXd::Zero(columns_.cols());
  for (int pass = 0; pass < kPasses; ++pass) {
    const VectorXd step = gram_->solve(columns_.transpose() * residual);
    residual -= columns_ * step;
    weights += step;
  }
  const double least = std::max(kNegligible * residual.norm(), rounding);
  return {(weights.array().abs() > least).select(weights.cwiseQuotient(norms_), 0),
          residual.norm()};
}

}  // namespace hmcd::regression
