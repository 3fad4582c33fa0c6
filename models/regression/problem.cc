#include "models/regression/problem.h"

#include <algorithm>
#include <map>
#include <utility>

#include "models/regression/arrange.h"
#include "models/regression/compress.h"

namespace hmcd::regression {
namespace {

std::vector<double> Centres(const formula::Design& design, const Scales& scales,
                            const Priors& priors) {
  std::vector<double> centres(design.columns.size());
  // An intercept that must be positive has to be a latent of its own.
  if (!design.has_intercept || priors.coefficients[0].IsPositive()) return centres;
  for (size_t j = 1; j < centres.size(); ++j) centres[j] = scales.columns[j].mean;
  return centres;
}

// Up to this count, summing a gamma function's factors costs less than evaluating it.
constexpr double kLargestSmallCount = 256;

}  // namespace

Problem::Problem(const formula::Design& design, const Spec& spec, Layout its_layout,
                 Scales its_scales, Priors its_priors)
    : family(spec.family),
      layout(std::move(its_layout)),
      scales(std::move(its_scales)),
      priors(std::move(its_priors)),
      centres(Centres(design, scales, priors)),
      rows(spec.prior_only ? kernels::Rows(0, layout.coefficients)
                           : Arrange(design, family, layout, centres)),
      observations(spec.prior_only ? 0 : static_cast<double>(design.rows())) {
  if (HasSigma(family)) {
    Compressed compressed = Compress(rows);
    fitted_exactly = compressed.fitted_exactly;
    if (family == Family::kGaussian && compressed.rows) rows = *std::move(compressed.rows);
  }
  if (family == Family::kNegativeBinomial) counts = Counts(rows.response);
}

Problem::Counts::Counts(std::span<const double> responses) {
  std::map<double, double> frequencies;
  for (const double count : responses) ++frequencies[count];
  for (const auto& [count, frequency] : frequencies) {
    total += count * frequency;
    if (count > kLargestSmallCount) {
      large.emplace_back(count, frequency);
      continue;
    }
    small_above.resize(kernels::PaddedRows(static_cast<size_t>(count)));
    for (size_t k = 0; k < static_cast<size_t>(count); ++k) small_above[k] += frequency;
  }
}

double Problem::InterceptShift(std::span<const double> coefficients) const {
  double shift = 0;
  for (size_t j = 1; j < centres.size(); ++j) shift += centres[j] * coefficients[j];
  return shift;
}

void Problem::ReportLatent(std::span<const double> latent, std::span<double> parameters) const {
  std::copy_n(latent.data(), layout.coefficients, parameters.data());
  if (layout.coefficients > 0) parameters[0] -= InterceptShift(latent);
  for (const GroupLayout& group : layout.groups) {
    std::copy_n(&latent[group.first_latent], group.size(),
                &parameters[group.first_effect_parameter()]);
  }
}

void Problem::ReadLatent(std::span<const double> parameters, std::span<double> latent) const {
  std::copy_n(parameters.data(), layout.coefficients, latent.data());
  if (layout.coefficients > 0) latent[0] += InterceptShift(parameters);
  for (const GroupLayout& group : layout.groups) {
    std::copy_n(&parameters[group.first_effect_parameter()], group.size(),
                &latent[group.first_latent]);
  }
}

double Problem::CoefficientPrior(std::span<const double> latent,
                                 ValueAndSlope (Prior::*density)(double) const,
                                 std::span<double> gradient) const {
  if (layout.coefficients == 0) return 0;
  const bool shifted = !priors.intercept_at_means;
  const ValueAndSlope first =
      (priors.coefficients[0].*density)(latent[0] - (shifted ? InterceptShift(latent) : 0));
  double sum = first.value;
  gradient[0] += first.slope;
  for (size_t j = 1; j < layout.coefficients; ++j) {
    const ValueAndSlope term = (priors.coefficients[j].*density)(latent[j]);
    sum += term.value;
    gradient[j] += term.slope - (shifted ? first.slope * centres[j] : 0);
  }
  return sum;
}

}  // namespace hmcd::regression
