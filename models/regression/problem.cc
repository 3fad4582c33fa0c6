#include "models/regression/problem.h"

#include <algorithm>
#include <utility>

#include "models/families/modifiers/joint_kernel.h"
#include "models/regression/arrange.h"
#include "models/regression/compress.h"
#include "models/terms/term.h"

namespace hmcd::regression {
namespace {

std::vector<double> Centres(const formula::Design& design, const Layout& layout,
                            const Scales& scales, const Priors& priors) {
  std::vector<double> centres(layout.coefficients);
  for (const auto& [parameter, begin, end, has_intercept] : layout.predictors) {
    // An intercept with bounds or a horseshoe has to be a latent of its own.
    if (!has_intercept || layout.IsShrunk(begin) ||
        (priors.coefficients[begin].IsBounded() && priors.as_reported[begin]))
      continue;
    for (size_t j = begin + 1; j < end; ++j) {
      if (design.columns[j].role == formula::DesignColumn::kOrdinary)
        centres[j] = scales.columns[j].mean;
    }
  }
  return centres;
}

// Whether the formula or a prior makes one of the families' parameters a known number.
bool IsHeld(const Problem& problem, size_t parameter) {
  const Layout& layout = problem.layout;
  for (size_t h = 0; h < layout.constants.size(); ++h) {
    const std::optional<Prior>& choice = problem.priors.choices.hypers[h];
    if (layout.constants[h] == parameter) return choice && choice->kind == Prior::Kind::kConstant;
  }
  return layout.joint.parameters[parameter].fixed.has_value();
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
      priors(spec, design, layout, scales, std::move(choices)),
      centres(Centres(design, layout, scales, priors)),
      rows(EmptyRows(0, layout)),
      observations(spec.prior_only ? 0 : static_cast<double>(design.rows())) {
  for (size_t j = 0; j < layout.coefficients; ++j)
    prior_subjects.push_back(priors.as_reported[j] ? Reported(j) : Combination{{j, 1}});
  for (size_t r = 0; r < priors.ordinal.size(); ++r)
    reported_intercepts.push_back(Reported(priors.ordinal[r].intercept));
  for (const size_t i : layout.HyperParameters()) natural_bounds.push_back(layout.BoundsOf(i));

  std::vector<uint32_t> order;
  if (!spec.prior_only) rows = Arrange(design, layout, centres, order);
  const Family& family = layout.family();
  for (size_t k = 0; k < layout.predictors.size(); ++k) {
    const families::Parameter& mean = layout.Predicted(k);
    const auto& [own, first] = layout.joint.parts[mean.response];
    const formula::Response& response = design.responses[mean.response];
    if (mean.role != families::Parameter::Role::kMean || !mean.HasDefaultLink() ||
        own.response > formula::ResponseKind::kPositive || !response.se.empty() ||
        !response.low.empty())
      continue;
    kernels::AlignedVector working = rows.response;
    for (size_t i = 0; i < rows.size(); ++i)
      working[i] = OnWorkingScale(own, k == 0 ? working[i] : response.y[order[i]]);
    // Compress reads the first predictor.
    if (k > 0) std::swap(rows.predictors[0], rows.predictors[k]);
    Compressed compressed = Compress(rows, working);
    if (k > 0) std::swap(rows.predictors[0], rows.predictors[k]);
    if (compressed.fitted_exactly && own.parameters.size() > 1 && !IsHeld(*this, first + 1))
      fitted_exactly = mean.response;
    if (layout.is_simple && family.statistics == Family::Statistics::kSquares) {
      rows.response = std::move(working);
      if (compressed.rows) rows = *std::move(compressed.rows);
    }
  }

  if (layout.is_simple && family.new_tuned_kernel != nullptr)
    kernel = family.new_tuned_kernel(rows, observations);
  is_tuned = kernel != nullptr;
  has_common_curvature = is_tuned && layout.HasConstantScale();
  if (!is_tuned) {
    std::vector<formula::RowData<std::vector<double>>> data;
    for (const formula::Response& one : design.responses)
      data.push_back(
          one.Map([&order](const std::vector<double>& column) { return InOrder(column, order); }));
    kernel = NewKernel(layout.joint, std::move(data));
  }
  if (layout.predictors.size() == 1 && !layout.constants.empty() && design.response().se.empty())
    precision_power = layout.Constant(0).precision_power;
}

double Problem::Free(size_t hyper, double working) const {
  const Bounds& bounds = priors.hypers[hyper].bounds;
  if (bounds == natural_bounds[hyper]) return working;
  const double value = natural_bounds[hyper].At(working).value;
  if (bounds.Contains(value)) return bounds.Free(value);
  const double end = std::isfinite(bounds.lower) ? bounds.lower : bounds.upper;
  return std::isfinite(bounds.upper - bounds.lower)
             ? 0
             : std::log((std::abs(end) + std::abs(value)) / 10);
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

}  // namespace hmcd::regression
