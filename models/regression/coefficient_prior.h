#ifndef HMCD_MODELS_REGRESSION_COEFFICIENT_PRIOR_H_
#define HMCD_MODELS_REGRESSION_COEFFICIENT_PRIOR_H_

#include <Eigen/Core>
#include <span>

#include "models/regression/hyperparameters.h"

namespace hmcd::regression {

using PriorDensity = ValueAndSlope (Prior::*)(double) const;

// The log prior of the latent coefficients and of any thresholds, given the hyperparameters. Its
// gradient is added to `gradient` and `hyper_gradient`. `density` is Prior::LogDensity or its
// smooth stand-in.
double CoefficientPrior(const Problem& problem, const Hyperparameters& hyper,
                        std::span<const double> latent, PriorDensity density,
                        std::span<double> gradient, std::span<double> hyper_gradient);

// Its part of the coefficients' precision.
Eigen::MatrixXd CoefficientCurvature(const Problem& problem, const Hyperparameters& hyper,
                                     std::span<const double> latent);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_COEFFICIENT_PRIOR_H_
