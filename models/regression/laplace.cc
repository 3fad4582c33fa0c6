#include "models/regression/laplace.h"

#include <algorithm>
#include <cmath>

#include "base/status.h"
#include "models/regression/latent_mode.h"
#include "models/regression/maximize.h"
#include "models/regression/spans.h"

namespace hmcd::regression {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

// By the delta method.
void AddHyperErrors(const Problem& problem, const Laplace& laplace, std::vector<double>& errors) {
  constexpr double kStep = 1e-5;
  Hyperparameters hyper(problem);
  const auto report = [&](const VectorXd& values) {
    VectorXd parameters = VectorXd::Zero(std::ssize(errors));
    hyper.Set(AsSpan(values));
    hyper.Report(AsSpan(parameters));
    return parameters;
  };
  const std::vector<size_t> indices = HyperParameterIndices(problem.layout);
  for (const auto direction : laplace.hyper_root.colwise()) {
    const VectorXd slopes =
        (report(laplace.hyper + kStep * direction) - report(laplace.hyper - kStep * direction)) /
        (2 * kStep);
    for (const size_t i : indices) errors[i] = std::hypot(errors[i], slopes[static_cast<Index>(i)]);
  }
}

Mode Summarize(const Problem& problem, const Laplace& laplace, const LatentMode& latent_mode) {
  const Layout& layout = problem.layout;
  Mode mode{std::vector<double>(layout.dimension()), std::vector<double>(layout.dimension())};
  problem.ReportLatent(AsSpan(laplace.latent), mode.values);
  latent_mode.hyperparameters().Report(mode.values);

  const VectorXd errors = latent_mode.precision().InverseDiagonal().cwiseSqrt();
  problem.ReportLatent(AsSpan(errors), mode.standard_errors);
  if (layout.coefficients > 0) {
    VectorXd first = VectorXd::Unit(errors.size(), 0);
    first.head(layout.coefficients) -= AsVector(std::span(problem.centres));
    mode.standard_errors[0] = std::sqrt(first.dot(latent_mode.precision().Solve(first)));
  }
  AddHyperErrors(problem, laplace, mode.standard_errors);
  return mode;
}

}  // namespace

VectorXd GuessLatent(const Problem& problem) {
  const Scales& scales = problem.scales;
  VectorXd latent = VectorXd::Zero(static_cast<Index>(problem.layout.latents));
  for (size_t j = 0; j < scales.columns.size(); ++j) {
    const ColumnScale& column = scales.columns[j];
    const Prior& prior = problem.priors.coefficients[j];
    double& guess = latent[static_cast<Index>(j)];
    if (j == 0 && column.sd == 0 && column.mean != 0) guess = scales.location / column.mean;
    if (prior.IsPositive() && guess <= 0) {
      guess = std::min(prior.scale, 0.1 * scales.spread / std::hypot(column.mean, column.unit()));
    }
  }
  return latent;
}

VectorXd GuessHyper(const Problem& problem) {
  const Layout& layout = problem.layout;
  const double spread = problem.scales.spread;
  VectorXd hyper = VectorXd::Zero(static_cast<Index>(layout.hypers));
  if (HasSigma(problem.family)) hyper[0] = std::log(0.8 * spread);
  if (problem.family == Family::kStudent) hyper[1] = std::log(10);
  for (size_t g = 0; g < layout.groups.size(); ++g) {
    auto h = static_cast<Index>(layout.groups[g].first_hyper);
    for (const ColumnScale& effect : problem.scales.effects[g]) {
      hyper[h++] = std::log(0.6 * spread / std::hypot(effect.mean, effect.unit()));
    }
  }
  return hyper;
}

absl::StatusOr<Laplace> FitLaplace(const Problem& problem, const std::stop_token& stop) {
  LatentMode latent_mode(problem);
  Laplace laplace;
  laplace.latent = GuessLatent(problem);
  double best = -INFINITY;
  const auto marginal = [&](const VectorXd& hyper) -> double {
    if (stop.stop_requested()) return -INFINITY;
    VectorXd latent = laplace.latent;
    const double value = latent_mode.Find(hyper, latent);
    if (value > best) {
      best = value;
      laplace.latent = latent;
    }
    return value;
  };
  Peak peak = Maximize(marginal, GuessHyper(problem));
  if (stop.stop_requested()) return absl::CancelledError("stopped while finding the mode");
  if (latent_mode.Find(peak.point, laplace.latent) == -INFINITY) {
    return Invalid(
        "the posterior has no mode that can be found; rescale columns whose values are "
        "extreme, and replace flat priors by proper ones");
  }

  laplace.hyper = std::move(peak.point);
  laplace.hyper_root = std::move(peak.root);
  laplace.coefficient_rows = latent_mode.precision().CoefficientRows();
  laplace.prior_curvature = latent_mode.PriorCurvature(laplace.latent);
  for (const GroupLayout& group : problem.layout.groups) {
    laplace.level_blocks.push_back(latent_mode.precision().LevelBlocks(group));
  }
  laplace.mode = Summarize(problem, laplace, latent_mode);
  return laplace;
}

}  // namespace hmcd::regression
