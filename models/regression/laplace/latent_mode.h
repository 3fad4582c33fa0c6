#ifndef HMCD_MODELS_REGRESSION_LAPLACE_LATENT_MODE_H_
#define HMCD_MODELS_REGRESSION_LAPLACE_LATENT_MODE_H_

#include <Eigen/Core>

#include "models/regression/coefficient_prior.h"
#include "models/regression/hyperparameters.h"
#include "models/regression/laplace/precision.h"
#include "models/regression/likelihood.h"
#include "models/regression/problem.h"
#include "models/terms/spans.h"

namespace hmcd::regression {

// Finds the mode of the latents for given hyperparameters, by Newton's method.
//
// At their joint mode, a predictor of sigma would take the noise for smaller than it is, as mu's
// latents have fitted some of it; where they can fit all, sigma would fall without end. So the
// latents of other predictors are at their mode with those of mu integrated out, as in REML (Lee &
// Nelder 2006). That adds −½·log det of mu's precision, whose gradient is the *tilt*.
class LatentMode {
 public:
  explicit LatentMode(const Problem& problem);

  // Moves `latent` to the mode. Returns the log marginal posterior of `hyper`, with the latents
  // integrated out by Laplace's method; −∞ if that fails.
  double Find(const Eigen::VectorXd& hyper, Eigen::VectorXd& latent);

  // The same without the prior of `hyper`. `latent` is a guess.
  double LogLikelihood(const Eigen::VectorXd& hyper, Eigen::VectorXd latent);

  // Where the problem has a common curvature, the search gives all rows that weight, which saves
  // most of its work. This gives each its own, and must come last. False if it fails.
  bool WeighEachRow(const Eigen::VectorXd& latent);

  // At the mode last found.
  const Precision& precision() const { return precision_; }
  const Hyperparameters& hyperparameters() const { return hyper_; }

  // The coefficients' prior's part of the precision.
  Eigen::MatrixXd PriorCurvature(const Eigen::VectorXd& latent) const {
    return CoefficientCurvature(problem_, hyper_, AsSpan(latent));
  }
  // Without moving: the log density of the latents, given the hyperparameters last used.
  double LogDensity(Eigen::VectorXd latent) { return Evaluate(std::move(latent)).value; }

 private:
  struct Trial {
    Eigen::VectorXd latent;
    Eigen::VectorXd gradient;
    double value;
  };

  Trial Evaluate(Eigen::VectorXd latent);
  bool Factor(const Eigen::VectorXd& latent);
  void SetTilt(const Eigen::VectorXd& latent);
  // Moves along `step` as far as pays. False if no fraction of it does.
  bool Climb(const Eigen::VectorXd& step, double decrement, Trial& current);

  const Problem& problem_;
  Likelihood likelihood_;
  Hyperparameters hyper_;
  Precision precision_;
  RowValues weights_;
  Eigen::VectorXd tilt_;
  std::vector<double> unused_gradient_;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_LAPLACE_LATENT_MODE_H_
