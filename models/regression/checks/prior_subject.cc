#include "models/regression/checks/prior_subject.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace hmcd::regression {
namespace {

// A coefficient's prior matters if it seems to move it by so many standard errors; and a scale's,
// if its logarithm changes by so much within one.
constexpr double kSuspectMove = 1;
constexpr double kSuspectChange = 0.4;

}  // namespace

Subject::Subject(const Regression& regression, const Problem& problem, size_t slot,
                 size_t parameter)
    : slot_(slot),
      parameter_(parameter),
      is_coefficient_(slot < problem.layout.coefficients),
      bounds_(problem.layout.BoundsOf(parameter)) {
  const Priors& priors = problem.priors;
  if (is_coefficient_) {
    prior_ = {priors.coefficients[slot]};
    is_chosen_ = priors.choices.coefficients[slot].has_value();
    is_latent_ = !priors.as_reported[slot] &&
                 (problem.layout.IsIntercept(slot) || regression.spec.IsCentred());
  } else {
    prior_ = priors.hypers[slot - problem.layout.coefficients];
    is_chosen_ = priors.choices.hypers[slot - problem.layout.coefficients].has_value();
  }
}

Estimate Subject::In(const Laplace& fit) const {
  if (is_latent_) return {fit.latent[slot_], std::sqrt(fit.covariance(slot_, slot_))};
  return {fit.mode.values[parameter_], fit.mode.standard_errors[parameter_]};
}

double Subject::Depth(const Laplace& fit, double value) const {
  return LogPrior(In(fit).value) - LogPrior(value);
}

double Subject::Distance(const Estimate& from, double to) const {
  return std::abs(bounds_.Free(to) - bounds_.Free(from.value)) / FreeError(from);
}

bool Subject::MayMatter(const Laplace& fit, double max_share) const {
  const Estimate at = In(fit);
  if (is_coefficient_) {
    // Without the prior, a step of Newton's method would be pull / √(1 − share) long.
    const double share = prior_.prior.Curvature(at.value) * at.error * at.error;
    const double pull = std::abs(prior_.prior.SmoothLogDensity(at.value).slope) * at.error;
    return share > max_share || pull > kSuspectMove * std::sqrt(1 - share);
  }
  return std::ranges::any_of(std::array{-1, 1}, [&](int side) {
    const double x = bounds_.Free(at.value) + side * FreeError(at);
    return std::abs(Depth(fit, bounds_.At(x).value)) > kSuspectChange;
  });
}

double Subject::LogPrior(double value) const {
  if (prior_.power == 1) return prior_.prior.LogDensity(value).value;
  return prior_.prior.LogDensity(std::pow(value, prior_.power)).value +
         (prior_.power - 1) * std::log(value);
}

bool HasFarOrigin(const Regression& regression, const Problem& problem, size_t g) {
  const formula::Grouping& grouping = regression.design.groupings[g];
  for (size_t e = 0; e < grouping.effects.size(); ++e) {
    if (grouping.effects[e].product.degree > 0 && problem.scales.effects[g][e].IsFarFromZero())
      return !problem.layout.groups[g].pairs.empty();
  }
  return false;
}

}  // namespace hmcd::regression
