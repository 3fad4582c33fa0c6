#ifndef HMCD_MODELS_TERMS_LEAST_SQUARES_H_
#define HMCD_MODELS_TERMS_LEAST_SQUARES_H_

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <memory>
#include <vector>

namespace hmcd::regression {

// Regresses vectors on some columns, which may be collinear: of those, some get no weight. It is
// quick for many indicators, as it passes over entries that are zero.
class LeastSquares {
 public:
  // Each column is taken less its entry of `centres`.
  LeastSquares(const std::vector<const std::vector<double>*>& columns,
               const std::vector<double>& centres);
  ~LeastSquares();

  struct Fit {
    Eigen::VectorXd weights;  // Exactly zero where they would change next to nothing.
    double residual_norm;
  };
  // Accurate to the rounding of `target`, however small a share of it the residual is.
  Fit Solve(const std::vector<double>& target) const;

 private:
  struct Factors;

  Eigen::SparseMatrix<double> columns_;  // Each of length 1, or zero if it gets no weight.
  Eigen::VectorXd norms_;
  std::unique_ptr<Factors> gram_;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_TERMS_LEAST_SQUARES_H_
