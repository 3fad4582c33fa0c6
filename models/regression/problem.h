#ifndef HMCD_MODELS_REGRESSION_PROBLEM_H_
#define HMCD_MODELS_REGRESSION_PROBLEM_H_

#include <span>
#include <vector>

#include "models/formula/design.h"
#include "models/kernels/rows.h"
#include "models/regression/family.h"
#include "models/regression/layout.h"
#include "models/regression/priors.h"
#include "models/regression/scales.h"
#include "models/regression/spec.h"

namespace hmcd::regression {

// A regression's posterior, as numbers laid out for the kernels. Immutable.
struct Problem {
  Problem(const formula::Design& design, const Spec& spec, Layout its_layout, Scales its_scales,
          Priors its_priors);

  // The log prior of the latent coefficients; its gradient is added to `gradient`. `density` is
  // Prior::LogDensity or its smooth stand-in.
  double CoefficientPrior(std::span<const double> latent,
                          ValueAndSlope (Prior::*density)(double) const,
                          std::span<double> gradient) const;

  // The latent intercept less the reported one.
  double InterceptShift(std::span<const double> coefficients) const;

  // Sets those of all the parameters that are latents; and the reverse.
  void ReportLatent(std::span<const double> latent, std::span<double> parameters) const;
  void ReadLatent(std::span<const double> parameters, std::span<double> latent) const;

  Family family;
  Layout layout;
  Scales scales;
  Priors priors;

  // What was subtracted from each column of `rows`, which keeps a large mean from swamping a
  // column's variation. So the latent intercept is the one at these values.
  std::vector<double> centres;

  // None if only the prior is sampled. There may be fewer rows than observations, with the same
  // likelihood.
  kernels::Rows rows;
  double observations = 0;

  // Whether the response has no residual from some fit, so that nothing holds sigma above zero.
  bool fitted_exactly = false;

  // The responses of a negative binomial.
  struct Counts {
    explicit Counts(std::span<const double> responses = {});

    double total = 0;
    kernels::AlignedVector small_above;  // How many of the small ones exceed 0, 1, 2, ….
    std::vector<std::pair<double, double>> large;  // Each that occurs, and how often.
  };
  Counts counts;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_PROBLEM_H_
