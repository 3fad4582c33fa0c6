#ifndef HMCD_MODELS_REGRESSION_LAPLACE_LAPLACE_H_
#define HMCD_MODELS_REGRESSION_LAPLACE_LAPLACE_H_

#include <Eigen/SparseCore>
#include <span>

#include "absl/status/statusor.h"
#include "models/model.h"
#include "models/regression/problem.h"

namespace hmcd::regression {

// A Gaussian approximation to the posterior. The joint mode would be useless, as the density grows
// without bound when a group sd and its effects shrink together. So, as in lme4, the
// hyperparameters are at the mode of their marginal, and the latents at their mode given those.
struct Laplace {
  Eigen::VectorXd latent;
  Eigen::MatrixXd covariance;  // Of the latent coefficients, given the hyperparameters.
  Eigen::VectorXd hyper;
  Eigen::MatrixXd hyper_root;  // Orthogonal columns; times its transpose, the covariance.

  // Parts of the latents' precision, with W the rows' curvatures.
  Eigen::MatrixXd coefficient_rows;          // X′W[X Z].
  Eigen::MatrixXd prior_curvature;           // Of the coefficients.
  Eigen::SparseMatrix<double> effect_block;  // Z′WZ.

  Mode mode;
  double height = 0;         // The log of the marginal density there, up to a constant.
  bool is_off_mode = false;  // `latent` is some way inside the bound at which the mode lies.
  bool has_rival = false;    // Whether another peak was found that is nearly as high.
};

// If there is a `hint`, a value for each parameter, the search starts from there too.
absl::StatusOr<Laplace> FitLaplace(const Problem& problem, const Control& control,
                                   std::span<const double> hint = {});

// A point of the right order of size, with a finite density.
Eigen::VectorXd GuessLatent(const Problem& problem);
Eigen::VectorXd GuessHyper(const Problem& problem);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_LAPLACE_LAPLACE_H_
