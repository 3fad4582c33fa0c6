#ifndef HMCD_MODELS_TERMS_INVERSE_ROOT_H_
#define HMCD_MODELS_TERMS_INVERSE_ROOT_H_

#include <Eigen/Core>
#include <cmath>

// For small matrices on the stack, where Eigen's own Cholesky decomposition is slow.
namespace hmcd::regression {

// The upper triangular S with S·S′ = precision⁻¹, by Gram-Schmidt in that inner product.
template <typename Matrix>
EIGEN_ALWAYS_INLINE Matrix InverseRoot(const Matrix& precision) {
  const Eigen::Index size = precision.rows();
  Matrix root = Matrix::Identity(size, size);
  for (Eigen::Index j = 0; j < size; ++j) {
    double squared_length = precision(j, j);
    for (Eigen::Index i = 0; i < j; ++i) {
      double overlap = 0;
      for (Eigen::Index m = 0; m <= i; ++m) overlap += root(m, i) * precision(m, j);
      for (Eigen::Index m = 0; m <= i; ++m) root(m, j) -= overlap * root(m, i);
      squared_length -= overlap * overlap;
    }
    const double scale = 1 / std::sqrt(squared_length);
    for (Eigen::Index m = 0; m <= j; ++m) root(m, j) *= scale;
  }
  return root;
}

// Given S and S′·G, for a gradient G in S, returns a gradient in the precision: −S·Φ(S′·G)·S′,
// where Φ keeps the upper triangle and halves the diagonal (Murray 2016). Only its symmetric part
// counts. The gradient of log det S has S′·G = I.
template <typename Matrix>
EIGEN_ALWAYS_INLINE Matrix PrecisionGradient(const Matrix& root, const Matrix& pulled) {
  const Eigen::Index size = root.rows();
  Matrix half = Matrix::Zero(size, size);
  for (Eigen::Index j = 0; j < size; ++j) {
    for (Eigen::Index m = 0; m <= j; ++m) {
      const double entry = m == j ? pulled(m, j) / 2 : pulled(m, j);
      for (Eigen::Index i = 0; i <= m; ++i) half(i, j) -= root(i, m) * entry;
    }
  }
  return half.lazyProduct(root.transpose());
}

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_TERMS_INVERSE_ROOT_H_
