#include "models/regression/likelihood.h"

#include <cmath>

#include "models/regression/log_gamma.h"

namespace hmcd::regression {
namespace {

using kernels::Loss;

Loss LossOf(const Problem& problem) {
  switch (problem.family) {
    case Family::kGaussian:
      return Loss::kSquares;
    case Family::kStudent:
      return Loss::kStudent;
    case Family::kBinomial:
      return problem.rows.trials.empty() ? Loss::kBernoulli : Loss::kBinomial;
    case Family::kPoisson:
      return Loss::kPoisson;
    case Family::kNegativeBinomial:
      break;
  }
  return Loss::kNegativeBinomial;
}

void Scale(std::span<double> values, double factor) {
  for (double& value : values) value *= factor;
}

}  // namespace

Likelihood::Likelihood(const Problem& problem)
    : problem_(problem), pass_(problem.rows, LossOf(problem)) {}

double Likelihood::Evaluate(std::span<const double> latent, const Dispersion& dispersion,
                            std::span<double> latent_gradient, std::span<double> hyper_gradient) {
  const double n = problem_.observations;
  switch (problem_.family) {
    case Family::kGaussian: {
      const double sigma = dispersion[0];
      const double precision = 1 / (sigma * sigma);
      const double fit = precision * pass_.Run(latent, 0, latent_gradient).terms;
      Scale(latent_gradient, precision);
      hyper_gradient[0] = -2 * fit - n;
      return fit - n * std::log(sigma);
    }
    case Family::kStudent: {
      const auto [sigma, nu] = dispersion;
      const kernels::Sums sums = pass_.Run(latent, nu * sigma * sigma, latent_gradient);
      const ValueAndSlope constant = LogRising(nu / 2).By(0.5);
      Scale(latent_gradient, nu + 1);
      hyper_gradient[0] = (nu + 1) * sums.extra - n;
      hyper_gradient[1] =
          (nu - 1) * (sums.terms + (nu + 1) / (2 * nu) * sums.extra + n * constant.slope / 2);
      return (nu + 1) * sums.terms + n * (constant.value - std::log(sigma));
    }
    case Family::kNegativeBinomial: {
      const double shape = dispersion[0];
      const double log_shape = std::log(shape);
      const kernels::Sums sums = pass_.Run(latent, shape, latent_gradient);
      const LogRising rising(shape);
      double value = sums.terms;
      hyper_gradient[0] = -sums.slopes - shape * sums.extra;
      for (const auto& [count, frequency] : problem_.count_frequencies) {
        const ValueAndSlope term = rising.By(count);
        value += frequency * (term.value + count * log_shape);
        hyper_gradient[0] += frequency * (shape * term.slope + count);
      }
      return value;
    }
    case Family::kBinomial:
    case Family::kPoisson:
      break;
  }
  return pass_.Run(latent, 0, latent_gradient).terms;
}

void Likelihood::Curvatures(std::span<const double> latent, const Dispersion& dispersion,
                            std::span<double> curvatures) const {
  const kernels::Rows& rows = problem_.rows;
  pass_.LinearPredictor(latent, curvatures);
  for (size_t i = 0; i < rows.size(); ++i) {
    const double trials = rows.trials.empty() ? 1 : rows.trials[i];
    curvatures[i] =
        Response{problem_.family, curvatures[i], trials, dispersion}.Curvature(rows.response[i]);
  }
}

}  // namespace hmcd::regression
