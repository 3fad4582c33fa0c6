#ifndef HMCD_MODELS_REGRESSION_LAPLACE_PRECISION_H_
#define HMCD_MODELS_REGRESSION_LAPLACE_PRECISION_H_

#include <Eigen/SparseCore>
#include <vector>

#include "models/regression/hyperparameters.h"
#include "models/regression/laplace/factorization.h"
#include "models/regression/likelihood.h"
#include "models/regression/problem.h"

namespace hmcd::regression {

// The negative Hessian of the log posterior in the latents: [X Z]′·W·[X Z] from the data, plus the
// priors' part. It is dense in the coefficients and sparse in the effects.
class Precision {
 public:
  explicit Precision(const Problem& problem);

  // Sets W's diagonal. It ties no predictor to another.
  void Weigh(const RowValues& weights);

  // Factors the matrix, with the data's part times `data_scale`. False if that fails.
  bool Factor(double data_scale, const Eigen::MatrixXd& coefficient_prior,
              const Hyperparameters& hyper);

  // Of the matrix that was last factored.
  const Factorization& factors() const { return factors_; }

  // Under its inverse, the variance of each row's η in one predictor.
  std::vector<double> Variances(size_t predictor) const;

  // Of the data's part of that matrix: X′W[X Z], and Z′WZ.
  Eigen::MatrixXd CoefficientRows() const;
  Eigen::SparseMatrix<double> EffectBlock() const;

 private:
  const Problem& problem_;
  Eigen::SparseMatrix<double> data_;  // The upper triangle, as is the next.
  Eigen::SparseMatrix<double> total_;
  Factorization factors_;
  // For each predictor, row and pair of its effects, the place among the values of `data_`.
  std::vector<int32_t> places_;
  double data_scale_ = 1;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_LAPLACE_PRECISION_H_
