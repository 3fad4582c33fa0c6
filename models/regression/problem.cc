#include "models/regression/problem.h"

#include <algorithm>
#include <utility>

#include "models/regression/arrange.h"
#include "models/regression/compress.h"

namespace hmcd::regression {
namespace {

std::vector<double> Centres(const Layout& layout, const Scales& scales, const Priors& priors) {
  std::vector<double> centres(layout.coefficients);
  for (const auto& [parameter, begin, end, has_intercept] : layout.predictors) {
    // An intercept that must be positive has to be a latent of its own.
    if (!has_intercept || (priors.coefficients[begin].IsPositive() && priors.as_reported[begin]))
      continue;
    for (size_t j = begin + 1; j < end; ++j) centres[j] = scales.columns[j].mean;
  }
  return centres;
}

// Adds to each intercept `sign` times the latent one less the reported one.
void ShiftIntercepts(const Problem& problem, double sign, std::span<double> coefficients) {
  for (const auto& [parameter, begin, end, has_intercept] : problem.layout.predictors) {
    double shift = 0;
    for (size_t j = begin + 1; j < end; ++j) shift += problem.centres[j] * coefficients[j];
    if (has_intercept) coefficients[begin] += sign * shift;
  }
}

}  // namespace

Problem::Problem(const formula::Design& design, const Spec& spec, Layout its_layout,
                 Centring its_centring, Choices choices)
    : layout(std::move(its_layout)),
      centring(std::move(its_centring)),
      scales(design, layout),
      priors(spec, layout, scales, std::move(choices)),
      centres(Centres(layout, scales, priors)),
      rows(spec.prior_only ? EmptyRows(0, layout) : Arrange(design, layout, centres)),
      observations(spec.prior_only ? 0 : static_cast<double>(design.rows())) {
  for (size_t j = 0; j < layout.coefficients; ++j)
    prior_subjects.push_back(priors.as_reported[j] ? Reported(j) : Combination{{j, 1}});

  const Family& family = layout.family;
  if (family.parameters[0].HasDefaultLink() && !family.IsDiscrete()) {
    kernels::AlignedVector working = rows.response;
    for (size_t i = 0; i < rows.size(); ++i) working[i] = OnWorkingScale(family, working[i]);
    Compressed compressed = Compress(rows, working);
    fitted_exactly = compressed.fitted_exactly;
    if (layout.IsSimple() && family.statistics == Family::Statistics::kSquares) {
      rows.response = std::move(working);
      if (compressed.rows) rows = *std::move(compressed.rows);
    }
  }
  if (layout.IsSimple()) kernel = family.new_tuned_kernel(rows, observations);
  has_common_curvature = kernel != nullptr && layout.HasConstantScale();
  if (kernel == nullptr) kernel = family.new_kernel(family);
  if (layout.predictors.size() == 1 && !layout.constants.empty())
    precision_power = layout.Constant(0).precision_power;
}

void Problem::ToReported(std::span<double> coefficients) const {
  ShiftIntercepts(*this, -1, coefficients);
  centring.coefficients.ToReported(coefficients);
}

void Problem::ToLatent(std::span<double> coefficients) const {
  centring.coefficients.ToCentred(coefficients);
  ShiftIntercepts(*this, 1, coefficients);
}

Combination Problem::Reported(size_t coefficient) const {
  std::vector<double> weights(layout.coefficients);
  weights[coefficient] = 1;
  centring.coefficients.GradientToCentred(weights);
  Combination combination = {{coefficient, 1}};
  for (size_t j = 0; j < weights.size(); ++j) {
    const double weight = weights[j] - weights[InterceptOf(j)] * centres[j];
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
