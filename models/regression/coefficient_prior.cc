#include "models/regression/coefficient_prior.h"

#include <cmath>

namespace hmcd::regression {
namespace {

double IndependentPriors(const Problem& problem, std::span<const double> latent,
                         PriorDensity density, std::span<double> gradient) {
  const std::vector<Prior>& priors = problem.priors.coefficients;
  if (priors.empty()) return 0;
  const ValueAndSlope first = (priors[0].*density)(problem.PriorSubject(0, latent));
  double sum = first.value;
  gradient[0] += first.slope;
  // The first prior's share goes in with each coefficient's own. In another order the sums would
  // round otherwise, and a stored job would go on with other draws.
  auto shares = std::span(problem.prior_subjects[0]).subspan(1);
  for (size_t i = 1; i < priors.size(); ++i) {
    const ValueAndSlope term = (priors[i].*density)(problem.PriorSubject(i, latent));
    sum += term.value;
    const bool has_share = !shares.empty() && shares[0].first == i;
    gradient[i] += term.slope + (has_share ? first.slope * shares[0].second : 0);
    shares = shares.subspan(has_share);
    for (const auto& [j, weight] : std::span(problem.prior_subjects[i]).subspan(1))
      gradient[j] += weight * term.slope;
  }
  return sum;
}

// Visits each one's prior, its value, and the intercept and the gaps that it is made of.
void ForEachThreshold(const Problem& problem, const Hyperparameters& hyper,
                      std::span<const double> latent, const auto& visit) {
  for (size_t r = 0; r < problem.priors.ordinal.size(); ++r) {
    const std::span<const size_t> gaps = problem.priors.ordinal[r].gaps;
    const Combination& at_means = problem.prior_subjects[problem.priors.ordinal[r].intercept];
    double way = 0;
    for (size_t k = 0; k <= gaps.size(); ++k) {
      const auto& [prior, as_reported] = problem.priors.thresholds[r][k];
      const Combination& intercept = as_reported ? problem.reported_intercepts[r] : at_means;
      if (k > 0) way += hyper.value(gaps[k - 1]);
      visit(prior, way - ValueOf(intercept, latent), intercept, gaps.first(k));
    }
  }
}

}  // namespace

double CoefficientPrior(const Problem& problem, const Hyperparameters& hyper,
                        std::span<const double> latent, PriorDensity density,
                        std::span<double> gradient, std::span<double> hyper_gradient) {
  double sum = IndependentPriors(problem, latent, density, gradient);
  for (const Shrinkage::Member& member : hyper.shrinkage().members()) {
    const double pull = member.precision * latent[member.coefficient];
    const double square = pull * latent[member.coefficient];
    sum += (std::log(member.precision) - square) / 2;
    gradient[member.coefficient] -= pull;
    member.PullBack((1 - square) / 2, hyper_gradient);
  }
  ForEachThreshold(problem, hyper, latent,
                   [&](const Prior& prior, double threshold, const Combination& intercept,
                       std::span<const size_t> gaps) {
                     const ValueAndSlope term = (prior.*density)(threshold);
                     sum += term.value;
                     for (const auto& [j, weight] : intercept) gradient[j] -= weight * term.slope;
                     for (const size_t h : gaps) hyper_gradient[h] += hyper.value(h) * term.slope;
                   });
  return sum;
}

Eigen::MatrixXd CoefficientCurvature(const Problem& problem, const Hyperparameters& hyper,
                                     std::span<const double> latent) {
  const std::vector<Prior>& priors = problem.priors.coefficients;
  Eigen::MatrixXd curvature = Eigen::MatrixXd::Zero(std::ssize(priors), std::ssize(priors));
  const auto add = [&curvature](double bend, const Combination& subject) {
    for (const auto& [row, row_weight] : subject) {
      for (const auto& [column, weight] : subject)
        curvature(row, column) += bend * row_weight * weight;
    }
  };
  for (size_t j = 0; j < priors.size(); ++j)
    add(priors[j].Curvature(problem.PriorSubject(j, latent)), problem.prior_subjects[j]);
  for (const Shrinkage::Member& member : hyper.shrinkage().members())
    curvature(member.coefficient, member.coefficient) += member.precision;
  ForEachThreshold(problem, hyper, latent,
                   [&](const Prior& prior, double threshold, const Combination& intercept,
                       auto /*gaps*/) { add(prior.Curvature(threshold), intercept); });
  return curvature;
}

}  // namespace hmcd::regression
