#include "models/regression/hyperparameters.h"

#include <algorithm>
#include <cmath>

#include "base/mentions.h"
#include "base/status.h"

namespace hmcd::regression {

Hyperparameters::Hyperparameters(const Problem& problem)
    : problem_(problem),
      values_(problem.layout.hypers),
      images_(values_.size()),
      prior_slopes_(values_.size()),
      shrinkage_(problem.layout) {
  for (const GroupLayout& group : problem.layout.groups) covariances_.emplace_back(group);
  for (const families::Parameter& parameter : problem.layout.joint.parameters)
    constants_.push_back(parameter.fixed.value_or(0));
  for (size_t h = 0; h < values_.size(); ++h) {
    if (h < problem.layout.constants.size() || problem.natural_bounds[h].lower == 0)
      scalars_.push_back(h);
  }
}

void Hyperparameters::Set(std::span<const double> hyper) {
  std::ranges::copy(hyper, values_.begin());
  const Layout& layout = problem_.layout;
  for (const size_t h : scalars_) {
    const Bounds& bounds = problem_.priors.hypers[h].bounds;
    images_[h] = bounds.lower < bounds.upper
                     ? bounds.At(hyper[h])
                     : Bounds::Image{bounds.lower, 0, -hyper[h] * hyper[h] / 2, -hyper[h]};
    if (IsBounded(h)) values_[h] = problem_.natural_bounds[h].Free(value(h));
  }
  for (size_t h = 0; h < layout.constants.size(); ++h) constants_[layout.constants[h]] = value(h);
  for (size_t g = 0; g < covariances_.size(); ++g)
    covariances_[g].Set(std::span(values_).subspan(layout.groups[g].first_hyper));
  shrinkage_.Set([this](size_t h) { return value(h); });
}

// A prior on a power or a ratio is only for the bounds of a scale.
double Hyperparameters::OwnPrior(size_t h, std::span<double> gradient) {
  const auto& [prior, power, bounds, unit] = problem_.priors.hypers[h];
  Bounds::Image image = images_[h];
  if (power != 1 || unit) image = bounds.At(power * values_[h] - (unit ? values_[*unit] : 0));
  ValueAndSlope density = prior.LogDensity(image.value);
  if (prior.kind == Prior::Kind::kLkj) {
    // Under LKJ(η) the partial correlations are independent betas on (−1, 1).
    const size_t others =
        problem_.layout.joint.parts.size() - problem_.layout.Constant(h).response - 2;
    density = Prior::Lkj(prior.shape + static_cast<double>(others) / 2).LogDensity(image.value);
  }
  const double slope = power * (density.slope * image.slope + image.log_slope_slope);
  if (IsBounded(h)) {
    prior_slopes_[h] = slope;
  } else {
    gradient[h] += slope;
  }
  if (unit) gradient[*unit] -= slope;
  return density.value + image.log_slope;
}

void Hyperparameters::Finish(std::span<double> gradient) const {
  for (const size_t h : scalars_) {
    if (!IsBounded(h)) continue;
    gradient[h] *= images_[h].slope / problem_.natural_bounds[h].At(values_[h]).slope;
    gradient[h] += prior_slopes_[h];
  }
}

double Hyperparameters::LogPrior(std::span<double> gradient) {
  const std::vector<HyperPrior>& priors = problem_.priors.hypers;
  double sum = 0;
  const auto add = [&](size_t h, const ValueAndSlope& term) {
    sum += term.value;
    gradient[h] += term.slope;
  };
  for (size_t h = 0; h < problem_.layout.constants.size(); ++h) sum += OwnPrior(h, gradient);
  for (const ShrunkLayout& part : problem_.layout.shrunk) {
    for (size_t i = 0; i < part.hypers(); ++i) sum += OwnPrior(part.first_hyper + i, gradient);
  }
  for (size_t g = 0; g < covariances_.size(); ++g) {
    const GroupLayout& group = problem_.layout.groups[g];
    const Covariance& covariance = covariances_[g];
    const auto levels = static_cast<double>(group.levels);
    size_t h = group.first_hyper;
    for (size_t e = 0; e < group.effects; ++e, ++h) {
      sum += OwnPrior(h, gradient);
      add(h, {-levels * values_[h], -levels});
    }
    // Under LKJ(η) the partial correlations are independent betas on (−1, 1).
    for (size_t p = 0; p < group.pairs.size(); ++p, ++h) {
      const GroupLayout::Pair& pair = group.pairs[p];
      const auto others = static_cast<double>(pair.run_begin + pair.run_size - pair.column - 2);
      const double power = 2 * priors[h].prior.shape + others - levels;
      add(h,
          {power * std::log(covariance.remainder(p)), -power * covariance.partial_correlation(p)});
    }
  }
  return sum;
}

double Hyperparameters::LogNormalization() const {
  double sum = 0;
  for (size_t g = 0; g < covariances_.size(); ++g) {
    const GroupLayout& group = problem_.layout.groups[g];
    const auto levels = static_cast<double>(group.levels);
    for (size_t e = 0; e < group.effects; ++e) sum -= levels * values_[group.first_hyper + e];
    for (size_t p = 0; p < group.pairs.size(); ++p)
      sum -= levels * std::log(covariances_[g].remainder(p));
  }
  return sum;
}

void Hyperparameters::Report(std::span<double> parameters) const {
  const Layout& layout = problem_.layout;
  for (size_t i = layout.coefficients; const size_t k : layout.constants)
    parameters[i++] = constants_[k];
  for (size_t h = layout.shrunk.empty() ? layout.hypers : layout.shrunk[0].first_hyper;
       h < layout.hypers; ++h)
    parameters[layout.latents + h] = value(h);
  for (size_t g = 0; g < covariances_.size(); ++g) {
    covariances_[g].Report(problem_.centring.effects[g],
                           parameters.subspan(layout.groups[g].first_parameter));
  }
}

absl::Status Hyperparameters::Unconstrain(const Problem& problem,
                                          std::span<const double> parameters,
                                          std::span<double> hyper) {
  const Layout& layout = problem.layout;
  for (size_t h = 0; h < layout.constants.size(); ++h)
    hyper[h] = layout.Constant(h).default_link->apply(parameters[layout.coefficients + h]);
  for (size_t g = 0; g < layout.groups.size(); ++g) {
    const GroupLayout& group = layout.groups[g];
    if (!UnconstrainCovariance(group, problem.centring.effects[g],
                               parameters.subspan(group.first_parameter),
                               hyper.subspan(group.first_hyper))) {
      return Invalid(Marked("{--init}: no covariance matrix has those sds and correlations"));
    }
  }
  for (size_t h = layout.shrunk.empty() ? layout.hypers : layout.shrunk[0].first_hyper;
       h < layout.hypers; ++h)
    hyper[h] = std::log(parameters[layout.latents + h]);
  for (size_t h = 0; h < layout.hypers; ++h) {
    if (!std::isfinite(hyper[h] = problem.Free(h, hyper[h])))
      return Invalid(
          Marked("{--init}: thresholds must rise, and correlations be those of some matrix"));
  }
  return absl::OkStatus();
}

}  // namespace hmcd::regression
