#ifndef HMCD_MODELS_REGRESSION_LIKELIHOOD_H_
#define HMCD_MODELS_REGRESSION_LIKELIHOOD_H_

#include <span>
#include <vector>

#include "models/kernels/pass.h"
#include "models/regression/problem.h"

namespace hmcd::regression {

using kernels::Values;

// A number for each predictor and row.
using RowValues = std::vector<std::vector<double>>;

// A problem's log likelihood, by passes of its kernel. Not thread-safe.
class Likelihood {
 public:
  explicit Likelihood(const Problem& problem);

  // Up to a constant. Sets `latent_gradient`, and the first entries of `hyper_gradient`, which
  // belong to the constants.
  double Evaluate(std::span<const double> latent, Values constants,
                  std::span<double> latent_gradient, std::span<double> hyper_gradient);

  // Evaluate's values, bit for bit, at kernels::kBatchSize points.
  void EvaluateBatch(std::span<const double> latents, std::span<const Values> constants,
                     std::span<double> values);

  kernels::Pass& pass() { return pass_; }
  const kernels::Pass& pass() const { return pass_; }

  // Sets those of Kernel::Bend, once any `shifts`, by predictor, have been added to all rows' η.
  void Curvatures(std::span<const double> latent, Values constants, RowValues& curvatures,
                  Values shifts = {}) const;
  // If the problem has one: that of a row whose residual is the scale.
  double CommonCurvature(Values constants) const;

 private:
  const Problem& problem_;
  kernels::Pass pass_;
  std::vector<double> slopes_;  // By parameter.
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_LIKELIHOOD_H_
