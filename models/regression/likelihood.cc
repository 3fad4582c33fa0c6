#include "models/regression/likelihood.h"

#include <algorithm>
#include <cmath>

#include "models/families/log_gamma.h"
#include "models/kernels/sums.h"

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

}  // namespace

Likelihood::Likelihood(const Problem& problem)
    : problem_(problem), pass_(problem.rows, LossOf(problem), problem.layout.latents) {}

double Likelihood::Evaluate(std::span<const double> latent, const Dispersion& dispersion,
                            std::span<double> latent_gradient, std::span<double> hyper_gradient) {
  const Outcome outcome =
      Conclude(pass_.Run(latent, PassParameter(dispersion), latent_gradient), dispersion);
  if (outcome.latent_factor != 1) {
    for (double& slope : latent_gradient) slope *= outcome.latent_factor;
  }
  for (size_t h = 0; h < problem_.layout.dispersions; ++h)
    hyper_gradient[h] = outcome.hyper_gradient[h];
  return outcome.value;
}

void Likelihood::EvaluateBatch(std::span<const double> latents,
                               std::span<const Dispersion> dispersions, std::span<double> values) {
  double parameters[kernels::kBatchSize];
  kernels::Sums sums[kernels::kBatchSize];
  std::ranges::transform(dispersions, parameters, [this](auto& d) { return PassParameter(d); });
  pass_.RunBatch(latents, parameters, sums);
  for (size_t i = 0; i < values.size(); ++i) values[i] = Conclude(sums[i], dispersions[i]).value;
}

double Likelihood::PassParameter(const Dispersion& dispersion) const {
  const auto [scale, nu] = dispersion;
  return problem_.family == Family::kStudent ? nu * scale * scale : scale;
}

Likelihood::Outcome Likelihood::Conclude(const kernels::Sums& sums,
                                         const Dispersion& dispersion) const {
  const double n = problem_.observations;
  const auto [sigma, nu] = dispersion;
  switch (problem_.family) {
    case Family::kGaussian: {
      const double precision = 1 / (sigma * sigma);
      const double fit = precision * sums.terms;
      return {fit - n * std::log(sigma), precision, {-2 * fit - n}};
    }
    case Family::kStudent: {
      const ValueAndSlope constant = LogRising(nu / 2).By(0.5);
      return {
          (nu + 1) * sums.terms + n * (constant.value - std::log(sigma)),
          nu + 1,
          {(nu + 1) * sums.extra - n,
           (nu - 1) * (sums.terms + (nu + 1) / (2 * nu) * sums.extra + n * constant.slope / 2)}};
    }
    case Family::kNegativeBinomial:
      return ConcludeCounts(sums, dispersion[0]);
    case Family::kBinomial:
    case Family::kPoisson:
      break;
  }
  return {sums.terms};
}

// Adds each row's log(Γ(y + shape) / Γ(shape)), which is y·log(shape) + Σ log(1 + k/shape) over the
// k below y.
Likelihood::Outcome Likelihood::ConcludeCounts(const kernels::Sums& sums, double shape) const {
  const Problem::Counts& counts = problem_.counts;
  kernels::Growth growth = kernels::SumGrowth(counts.small_above, shape);
  if (!counts.large.empty()) {
    const LogRising rising(shape);
    for (const auto& [count, frequency] : counts.large) {
      const ValueAndSlope term = rising.By(count);
      growth = {growth.value + frequency * term.value, growth.slope + frequency * term.slope};
    }
  }
  return {sums.terms + counts.total * std::log(shape) + growth.value,
          1,
          {counts.total - sums.slopes + shape * (growth.slope - sums.extra)}};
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
