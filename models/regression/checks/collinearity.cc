#include "models/regression/checks/collinearity.h"

#include <cmath>

namespace hmcd::regression {
namespace {

// A column is collinear if earlier ones leave less than this share of its squared length.
constexpr double kUnexplained = 1e-11;
// And they take part if they contribute more than this share of its length.
constexpr double kContribution = 1e-4;

}  // namespace

std::vector<std::vector<size_t>> CollinearSets(const Eigen::MatrixXd& gram) {
  std::vector<std::vector<size_t>> sets;
  // Gram-Schmidt: each column of `basis` combines columns of X into a unit vector.
  Eigen::MatrixXd basis(gram.rows(), gram.cols());
  Eigen::Index rank = 0;
  for (Eigen::Index j = 0; j < gram.cols(); ++j) {
    const Eigen::VectorXd overlaps = basis.leftCols(rank).transpose() * gram.col(j);
    const Eigen::VectorXd residual =
        Eigen::VectorXd::Unit(gram.rows(), j) - basis.leftCols(rank) * overlaps;
    const double unexplained = gram(j, j) - overlaps.squaredNorm();
    if (unexplained > kUnexplained * gram(j, j)) {
      basis.col(rank++) = residual / std::sqrt(unexplained);
      continue;
    }
    std::vector<size_t>& set = sets.emplace_back();
    for (Eigen::Index i = 0; i < j; ++i) {
      if (std::abs(residual[i]) * std::sqrt(gram(i, i)) > kContribution * std::sqrt(gram(j, j))) {
        set.push_back(i);
      }
    }
    set.push_back(j);
  }
  return sets;
}

}  // namespace hmcd::regression
