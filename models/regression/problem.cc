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
  if (!design.has_intercept || (priors.coefficients[0].IsPositive() && !priors.intercept_at_means))
    return centres;
  for (size_t j = 1; j < centres.size(); ++j) centres[j] = scales.columns[j].mean;
  return centres;
}

// The latent intercept less the reported one.
double InterceptShift(const std::vector<double>& centres, std::span<const double> latent) {
  double shift = 0;
  for (size_t j = 1; j < centres.size(); ++j) shift += centres[j] * latent[j];
  return shift;
}

// Up to this count, summing a gamma function's factors costs less than evaluating it.
constexpr double kLargestSmallCount = 256;

}  // namespace

Problem::Problem(const formula::Design& design, const Spec& spec, Layout its_layout,
                 Centring its_centring, Choices choices)
    : family(spec.family),
      layout(std::move(its_layout)),
      centring(std::move(its_centring)),
      scales(design, family),
      priors(design, spec, layout, scales, std::move(choices)),
      centres(Centres(design, scales, priors)),
      rows(spec.prior_only ? kernels::Rows(0, layout.coefficients)
                           : Arrange(design, family, layout, centres)),
      observations(spec.prior_only ? 0 : static_cast<double>(design.rows())) {
  for (size_t j = 0; j < layout.coefficients; ++j) {
    const bool as_reported = j == 0 && design.has_intercept
                                 ? !priors.intercept_at_means
                                 : priors.choices.coefficients[j].has_value();
    prior_subjects.push_back(as_reported ? Reported(j) : Combination{{j, 1}});
  }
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

void Problem::ToReported(std::span<double> coefficients) const {
  if (!coefficients.empty()) coefficients[0] -= InterceptShift(centres, coefficients);
  centring.coefficients.ToReported(coefficients);
}

void Problem::ToLatent(std::span<double> coefficients) const {
  centring.coefficients.ToCentred(coefficients);
  if (!coefficients.empty()) coefficients[0] += InterceptShift(centres, coefficients);
}

Combination Problem::Reported(size_t coefficient) const {
  std::vector<double> weights(layout.coefficients);
  weights[coefficient] = 1;
  centring.coefficients.GradientToCentred(weights);
  Combination combination = {{coefficient, 1}};
  for (size_t j = 0; j < weights.size(); ++j) {
    const double weight = weights[j] - weights[0] * centres[j];
    if (j != coefficient && weight != 0) combination.emplace_back(j, weight);
  }
  return combination;
}

void Problem::ReportLatent(std::span<const double> latent, std::span<double> parameters) const {
  std::copy_n(latent.data(), layout.coefficients, parameters.data());
  ToReported(parameters.first(layout.coefficients));
  for (size_t g = 0; g < layout.groups.size(); ++g) {
    const GroupLayout& group = layout.groups[g];
    const auto effects = parameters.subspan(group.first_effect_parameter(), group.size());
    std::copy_n(&latent[group.first_latent], group.size(), effects.data());
    if (centring.effects[g].steps.empty()) continue;
    for (size_t i = 0; i < group.size(); i += group.effects)
      centring.effects[g].ToReported(effects.subspan(i));
  }
}

void Problem::ReadLatent(std::span<const double> parameters, std::span<double> latent) const {
  std::copy_n(parameters.data(), layout.coefficients, latent.data());
  ToLatent(latent.first(layout.coefficients));
  for (size_t g = 0; g < layout.groups.size(); ++g) {
    const GroupLayout& group = layout.groups[g];
    const auto effects = latent.subspan(group.first_latent, group.size());
    std::copy_n(&parameters[group.first_effect_parameter()], group.size(), effects.data());
    for (size_t i = 0; i < group.size(); i += group.effects)
      centring.effects[g].ToCentred(effects.subspan(i));
  }
}

double Problem::PriorSubject(size_t coefficient, std::span<const double> latent) const {
  double others = 0;
  for (const auto& [j, weight] : std::span(prior_subjects[coefficient]).subspan(1))
    others += weight * latent[j];
  return latent[coefficient] + others;
}

double Problem::CoefficientPrior(std::span<const double> latent,
                                 ValueAndSlope (Prior::*density)(double) const,
                                 std::span<double> gradient) const {
  if (layout.coefficients == 0) return 0;
  const ValueAndSlope first = (priors.coefficients[0].*density)(PriorSubject(0, latent));
  double sum = first.value;
  gradient[0] += first.slope;
  // The first prior's share goes in with each coefficient's own. In another order the sums would
  // round otherwise, and a stored job would go on with other draws.
  auto shares = std::span(prior_subjects[0]).subspan(1);
  for (size_t i = 1; i < layout.coefficients; ++i) {
    const ValueAndSlope term = (priors.coefficients[i].*density)(PriorSubject(i, latent));
    sum += term.value;
    const bool has_share = !shares.empty() && shares[0].first == i;
    gradient[i] += term.slope + (has_share ? first.slope * shares[0].second : 0);
    shares = shares.subspan(has_share);
    for (const auto& [j, weight] : std::span(prior_subjects[i]).subspan(1))
      gradient[j] += weight * term.slope;
  }
  return sum;
}

}  // namespace hmcd::regression
