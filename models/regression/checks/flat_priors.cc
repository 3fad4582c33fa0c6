#include "models/regression/checks/flat_priors.h"

#include "base/mentions.h"
#include "base/text.h"
#include "models/regression/laplace/latent_mode.h"

namespace hmcd::regression {

std::optional<Warning> FindUnheldParameters(const Problem& problem, const Laplace& laplace,
                                            const std::vector<PriorDescription>& priors) {
  // So many standard errors out, a normal's log density has fallen by 200.
  constexpr double kFar = 20, kLeastFall = 8;
  // As a share of a large change. Only a coefficient between these is looked into.
  constexpr double kLeastError = 0.2, kHopelessError = 1000;
  std::optional<LatentMode> density;
  double peak = 0;
  std::vector<std::string> names;
  for (size_t j = 0; j < problem.layout.coefficients; ++j) {
    const ColumnScale& column = problem.scales.columns[j];
    const double error = std::sqrt(laplace.covariance(j, j));
    const double share =
        error * std::max(column.indicator, column.unit()) / problem.scales.SpreadOf(column);
    if (!priors[j].distribution.starts_with("flat") || share < kLeastError) continue;
    if (!density) {
      Eigen::VectorXd mode = laplace.latent;
      density.emplace(problem).Find(laplace.hyper, mode);
      peak = density->LogDensity(mode);
    }
    for (const double distance : {-kFar, kFar}) {
      Eigen::VectorXd far = laplace.latent;
      far.head(laplace.covariance.rows()) += distance / error * laplace.covariance.col(j);
      if (share < kHopelessError && !(density->LogDensity(far) > peak - kLeastFall)) continue;
      names.push_back(priors[j].parameter);
      break;
    }
  }
  // Where the likelihood levels off, as it does in a large shape, the search runs on and on.
  constexpr double kFarOnLogScale = 15;
  const Eigen::VectorXd moves = laplace.hyper - GuessHyper(problem);
  for (size_t h = 0; h < problem.layout.hypers; ++h) {
    const PriorDescription& prior = priors[problem.layout.coefficients + h];
    if (prior.distribution.starts_with("flat") && std::abs(moves[h]) > kFarOnLogScale)
      names.push_back(prior.parameter);
  }
  if (names.empty()) return std::nullopt;
  return Warning{
      "flat_prior",
      absl::StrCat("The data barely bound ", Listed(names, 5),
                   " on one side, and the prior is flat, so the posterior may be improper, "
                   "and the draws mean nothing. ",
                   Marked("Give a proper prior with {--prior}, or use {--priors default}."))};
}

}  // namespace hmcd::regression
