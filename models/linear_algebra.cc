#include "models/linear_algebra.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <algorithm>

namespace hmcd {
namespace {

using Eigen::MatrixXd;

[[maybe_unused]] const bool kCacheSizesPinned =
    (Eigen::setCpuCacheSizes(32 << 10, 512 << 10, 8 << 20), true);

}  // namespace

Spectrum Decompose(const MatrixXd& symmetric) {
  if (symmetric.size() == 0) return {};
  const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(symmetric);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

std::optional<MatrixXd> CovarianceRoot(const MatrixXd& precision) {
  const Eigen::LLT<MatrixXd> cholesky(precision);
  if (cholesky.info() != Eigen::Success) return std::nullopt;
  MatrixXd root = cholesky.matrixU().solve(MatrixXd::Identity(precision.rows(), precision.cols()));
  if (!root.allFinite()) return std::nullopt;
  return root;
}

MatrixXd OrthonormalBasis(const MatrixXd& matrix) {
  return matrix.householderQr().householderQ() *
         MatrixXd::Identity(matrix.rows(), std::min(matrix.rows(), matrix.cols()));
}

MatrixXd TriangularFactor(const MatrixXd& matrix) {
  const Eigen::HouseholderQR<MatrixXd> qr(matrix);
  return qr.matrixQR()
      .topRows(std::min(matrix.rows(), matrix.cols()))
      .triangularView<Eigen::Upper>();
}

}  // namespace hmcd
