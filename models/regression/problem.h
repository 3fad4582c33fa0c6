#ifndef HMCD_MODELS_REGRESSION_PROBLEM_H_
#define HMCD_MODELS_REGRESSION_PROBLEM_H_

#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "models/families/base/kernel.h"
#include "models/formula/design.h"
#include "models/kernels/rows.h"
#include "models/priors/centring.h"
#include "models/priors/priors.h"
#include "models/priors/spec.h"
#include "models/terms/layout.h"
#include "models/terms/scales.h"

namespace hmcd::regression {

// A sum of multiples of some latents, the first of which has the weight 1.
using Combination = std::vector<std::pair<size_t, double>>;

inline double ValueOf(const Combination& sum, std::span<const double> latent) {
  double others = 0;
  for (const auto& [j, weight] : std::span(sum).subspan(1)) others += weight * latent[j];
  return latent[sum[0].first] + others;
}

// A regression's posterior, as numbers laid out for the kernels. Immutable.
struct Problem {
  // `design` is as `its_centring` has left it.
  Problem(const formula::Design& design, const Spec& spec, Layout its_layout, Centring its_centring,
          Choices choices);

  // The value of what a coefficient's prior is on.
  double PriorSubject(size_t coefficient, std::span<const double> latent) const {
    return ValueOf(prior_subjects[coefficient], latent);
  }

  // Turns the latent coefficients into those that are reported, and the reverse.
  void ToReported(std::span<double> coefficients) const;
  void ToLatent(std::span<double> coefficients) const;
  // The latent that takes up a coefficient times its centre.
  size_t InterceptOf(size_t coefficient) const {
    return layout.predictors[scales.columns[coefficient].predictor].begin;
  }
  // A reported coefficient, in the latent ones.
  Combination Reported(size_t coefficient) const;

  // Sets those of all the parameters that are latents; and the reverse.
  void ReportLatent(std::span<const double> latent, std::span<double> parameters) const;
  void ReadLatent(std::span<const double> parameters, std::span<double> latent) const;

  // The position of a hyperparameter that has `working` on its working scale; or if its bounds
  // forbid that, some other.
  double Free(size_t hyper, double working) const;

  Layout layout;
  Centring centring;
  Scales scales;
  Priors priors;

  // What was subtracted from each column of `rows`, which keeps a large mean from swamping a
  // column's variation. So a latent intercept is the one at these values.
  std::vector<double> centres;
  // What each coefficient's prior is on. The coefficient's own latent comes first.
  std::vector<Combination> prior_subjects;
  std::vector<Combination> reported_intercepts;  // For each of Priors::ordinal.
  std::vector<Bounds> natural_bounds;            // Of each hyperparameter, whatever its prior.

  // None if only the prior is sampled. There may be fewer rows than observations, with the same
  // likelihood.
  kernels::Rows rows;
  double observations = 0;

  // Whether the response has no residual from some fit, so that nothing holds sigma above zero.
  std::optional<size_t> fitted_exactly;  // A response that leaves no residuals.

  std::unique_ptr<const families::Kernel> kernel;
  bool is_tuned = false;  // Whether that is one written by hand.
  // Whether all rows may be given one curvature, which follows from the constants.
  bool has_common_curvature = false;
  // If the data's precision is proportional to a power of the first constant, that power.
  double precision_power = 0;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_PROBLEM_H_
