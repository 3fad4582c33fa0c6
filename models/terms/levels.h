#ifndef HMCD_MODELS_TERMS_LEVELS_H_
#define HMCD_MODELS_TERMS_LEVELS_H_

#include <Eigen/Core>

// Loops over arrays of `size` numbers, which hold one level's effects after another's.
namespace hmcd::regression {

// Sets `sums`, a square matrix of `effects` rows, to Σⱼ aⱼ·bⱼ′ over the levels.
inline void SumOuterProducts(const double* a, const double* b, Eigen::Index effects,
                             Eigen::Index size, double* sums) {
  if (effects == 1) {
    *sums = Eigen::VectorXd::Map(a, size).dot(Eigen::VectorXd::Map(b, size));
    return;
  }
  if (effects == 2) {
    Eigen::Matrix2d sum = Eigen::Matrix2d::Zero();
    for (Eigen::Index first = 0; first < size; first += 2)
      sum += Eigen::Vector2d::Map(a + first).lazyProduct(Eigen::RowVector2d::Map(b + first));
    Eigen::Matrix2d::Map(sums) = sum;
    return;
  }
  for (Eigen::Index column = 0; column < effects; ++column) {
    for (Eigen::Index row = 0; row < effects; ++row) {
      double sum = 0;
      for (Eigen::Index first = 0; first < size; first += effects)
        sum += a[first + row] * b[first + column];
      *sums++ = sum;
    }
  }
}

// targetⱼ += factor · matrix · sourceⱼ.
inline void AddToEachLevel(double factor, const Eigen::MatrixXd& matrix, const double* source,
                           Eigen::Index size, double* target) {
  const Eigen::Index effects = matrix.rows();
  if (effects == 1) {
    Eigen::VectorXd::Map(target, size) += factor * matrix(0) * Eigen::VectorXd::Map(source, size);
    return;
  }
  if (effects == 2) {
    const Eigen::Matrix2d scaled = factor * Eigen::Matrix2d::Map(matrix.data());
    for (Eigen::Index first = 0; first < size; first += 2)
      Eigen::Vector2d::Map(target + first) +=
          scaled.lazyProduct(Eigen::Vector2d::Map(source + first));
    return;
  }
  for (Eigen::Index column = 0; column < effects; ++column) {
    for (Eigen::Index row = 0; row < effects; ++row) {
      const double entry = factor * matrix(row, column);
      for (Eigen::Index first = 0; first < size; first += effects)
        target[first + row] += entry * source[first + column];
    }
  }
}

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_TERMS_LEVELS_H_
