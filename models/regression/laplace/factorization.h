#ifndef HMCD_MODELS_REGRESSION_LAPLACE_FACTORIZATION_H_
#define HMCD_MODELS_REGRESSION_LAPLACE_FACTORIZATION_H_

#include <Eigen/SparseCore>
#include <memory>
#include <vector>

#include "models/terms/layout.h"

namespace hmcd::regression {

// The Cholesky factors of the latents' precision.
//
// Crossed groupings fill those in, at a cost that is cubic in their levels. So large ones are
// factored apart, each with the coefficients, as if they were independent once the coefficients are
// integrated out. Solve is still exact, by conjugate gradients; the determinant and the inverse are
// then those of the approximation.
class Factorization {
 public:
  // `upper` is the upper triangle, and must outlive this object. Only its pattern counts as yet.
  Factorization(const Layout& layout, const Eigen::SparseMatrix<double>& upper);
  ~Factorization();

  // Factors the matrix as it now stands. False if that fails.
  bool Update();

  Eigen::VectorXd Solve(const Eigen::VectorXd& vector) const;
  double LogDeterminant() const;
  // Its entries in the places of those of `upper`.
  Eigen::SparseMatrix<double> Inverse() const;

 private:
  struct Part;

  Eigen::VectorXd SolveParts(const Eigen::VectorXd& vector) const;

  const Eigen::SparseMatrix<double>& upper_;
  std::vector<std::unique_ptr<Part>> parts_;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_LAPLACE_FACTORIZATION_H_
