#include "models/regression/hyperparameters.h"

#include <algorithm>
#include <cmath>

#include "base/mentions.h"
#include "base/status.h"

namespace hmcd::regression {
namespace {

// The log density of x = log(excess), where the parameter is `value` and lies `excess` above its
// bound. A prior on a power is only for a bound of zero.
ValueAndSlope OnLogScale(const HyperPrior& hyper, double x, double value, double excess) {
  if (hyper.power != 1) value = excess = std::exp(hyper.power * x);
  const ValueAndSlope density = hyper.prior.LogDensity(value);
  return {density.value + hyper.power * x, hyper.power * (density.slope * excess + 1)};
}

}  // namespace

Hyperparameters::Hyperparameters(const Problem& problem)
    : problem_(problem), values_(problem.layout.hypers) {
  for (const GroupLayout& group : problem.layout.groups) covariances_.emplace_back(group);
}

void Hyperparameters::Set(std::span<const double> hyper) {
  std::ranges::copy(hyper, values_.begin());
  const Layout& layout = problem_.layout;
  for (size_t h = 0; h < layout.constants.size(); ++h) {
    const ValueAndSlope constant = layout.Constant(h).default_link->inverse(hyper[h]);
    constants_[layout.constants[h]] = constant.value;
    excess_[h] = constant.slope;
  }
  for (size_t g = 0; g < covariances_.size(); ++g) {
    covariances_[g].Set(hyper.subspan(layout.groups[g].first_hyper));
  }
}

double Hyperparameters::LogPrior(std::span<double> gradient) const {
  const std::vector<HyperPrior>& priors = problem_.priors.hypers;
  double sum = 0;
  const auto add = [&](size_t h, const ValueAndSlope& term) {
    sum += term.value;
    gradient[h] += term.slope;
  };
  for (size_t h = 0; h < problem_.layout.constants.size(); ++h) {
    add(h, OnLogScale(priors[h], values_[h], constants_[problem_.layout.constants[h]], excess_[h]));
  }
  for (size_t g = 0; g < covariances_.size(); ++g) {
    const GroupLayout& group = problem_.layout.groups[g];
    const Covariance& covariance = covariances_[g];
    const auto levels = static_cast<double>(group.levels);
    size_t h = group.first_hyper;
    for (size_t e = 0; e < group.effects; ++e, ++h) {
      add(h, OnLogScale(priors[h], values_[h], covariance.sd(e), covariance.sd(e)));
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
  return absl::OkStatus();
}

}  // namespace hmcd::regression
