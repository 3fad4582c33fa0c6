#include "models/regression/problem.h"

#include <algorithm>
#include <map>
#include <utility>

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

kernels::Rows MakeRows(const formula::Design& design, size_t count, const Layout& layout,
                       const std::vector<double>& centres) {
  kernels::Rows rows(count, layout.coefficients);
  for (size_t j = 0; j < layout.coefficients; ++j) {
    for (size_t i = 0; i < count; ++i) rows.x(i, j) = design.columns[j].values[i] - centres[j];
  }
  std::copy_n(design.response.begin(), count, rows.response.begin());
  if (!design.trials.empty()) {
    rows.trials.resize(rows.response.size());
    std::copy_n(design.trials.begin(), count, rows.trials.begin());
  }
  rows.offset = design.offset;

  for (size_t g = 0; g < layout.groups.size(); ++g) {
    const GroupLayout& group = layout.groups[g];
    const formula::Grouping& grouping = design.groupings[g];
    for (size_t e = 0; e < group.effects; ++e) {
      kernels::IndexedColumn& column = rows.indexed.emplace_back();
      column.index.resize(count);
      for (size_t i = 0; i < count; ++i) {
        column.index[i] =
            static_cast<int32_t>(group.first_latent + grouping.level_of_row[i] * group.effects + e);
      }
      const std::vector<double>& values = grouping.effects[e].values;
      if (std::ranges::any_of(values, [](double value) { return value != 1; }))
        column.value = values;
    }
  }
  return rows;
}

}  // namespace

Problem::Problem(const formula::Design& design, const Spec& spec, Layout its_layout,
                 Scales its_scales, Priors its_priors)
    : family(spec.family),
      layout(std::move(its_layout)),
      scales(std::move(its_scales)),
      priors(std::move(its_priors)),
      centres(Centres(design, scales, priors)),
      rows(MakeRows(design, spec.prior_only ? 0 : design.rows(), layout, centres)),
      observations(static_cast<double>(rows.size())) {
  if (HasSigma(family)) {
    Compressed compressed = Compress(rows);
    fitted_exactly = compressed.fitted_exactly;
    if (family == Family::kGaussian && compressed.rows) rows = *std::move(compressed.rows);
  }
  if (family == Family::kNegativeBinomial) {
    std::map<double, double> frequencies;
    for (const double count : rows.response) {
      if (count > 0) ++frequencies[count];
    }
    count_frequencies.assign(frequencies.begin(), frequencies.end());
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
