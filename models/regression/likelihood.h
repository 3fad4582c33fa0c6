#ifndef HMCD_MODELS_REGRESSION_LIKELIHOOD_H_
#define HMCD_MODELS_REGRESSION_LIKELIHOOD_H_

#include <span>

#include "models/kernels/pass.h"
#include "models/regression/family.h"
#include "models/regression/problem.h"

namespace hmcd::regression {

// Turns the kernels' sums into each family's log likelihood. Not thread-safe.
class Likelihood {
 public:
  explicit Likelihood(const Problem& problem);

  // Up to a constant. Sets `latent_gradient`, and the first entries of `hyper_gradient`, which
  // belong to the dispersions.
  double Evaluate(std::span<const double> latent, const Dispersion& dispersion,
                  std::span<double> latent_gradient, std::span<double> hyper_gradient);

  // Sets Response::Curvature for each row.
  void Curvatures(std::span<const double> latent, const Dispersion& dispersion,
                  std::span<double> curvatures) const;

 private:
  const Problem& problem_;
  kernels::Pass pass_;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_LIKELIHOOD_H_
