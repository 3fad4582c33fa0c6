#ifndef HMCD_MODELS_REGRESSION_LIKELIHOOD_H_
#define HMCD_MODELS_REGRESSION_LIKELIHOOD_H_

#include <span>

#include "models/families/family.h"
#include "models/kernels/pass.h"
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

  // Evaluate's values, bit for bit, at kernels::kBatchSize points.
  void EvaluateBatch(std::span<const double> latents, std::span<const Dispersion> dispersions,
                     std::span<double> values);

  kernels::Pass& pass() { return pass_; }
  const kernels::Pass& pass() const { return pass_; }

  // Sets Response::Curvature for each row.
  void Curvatures(std::span<const double> latent, const Dispersion& dispersion,
                  std::span<double> curvatures) const;

 private:
  struct Outcome {
    double value;
    double latent_factor = 1;  // Turns the pass's gradient into the likelihood's.
    Dispersion hyper_gradient = {};
  };
  double PassParameter(const Dispersion& dispersion) const;
  Outcome Conclude(const kernels::Sums& sums, const Dispersion& dispersion) const;
  Outcome ConcludeCounts(const kernels::Sums& sums, double shape) const;

  const Problem& problem_;
  kernels::Pass pass_;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_LIKELIHOOD_H_
