#include "models/regression/laplace/laplace.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/status.h"
#include "models/regression/laplace/latent_mode.h"
#include "models/regression/laplace/maximize.h"
#include "models/regression/laplace/robust_starts.h"
#include "models/terms/spans.h"

namespace hmcd::regression {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

// Another peak is a rival if its density is over a thousandth of the best one's, and its
// coefficients are so many standard errors away.
constexpr double kRivalDepth = 6.9;
constexpr double kRivalDistance = 3;

struct LocalMode {
  VectorXd latent;
  Peak peak;
  double height = -INFINITY;
};

// It leaves alone the local scales of a horseshoe, which may be many, and whose posteriors are
// wide.
LocalMode Ascend(const Problem& problem, LatentMode& latent_mode, const VectorXd& start,
                 const VectorXd& hyper_start, const Control& control) {
  std::vector<Index> searched(hyper_start.size());
  std::iota(searched.begin(), searched.end(), 0);
  for (const Shrinkage::Member& member : latent_mode.hyperparameters().shrinkage().members()) {
    if (member.local != member.global) std::erase(searched, member.local);
  }
  LocalMode local_mode{
      start, {hyper_start, Eigen::MatrixXd::Identity(hyper_start.size(), hyper_start.size())}};
  const auto marginal = [&](const VectorXd& values) -> double {
    if (control.ShouldStop()) return -INFINITY;
    VectorXd latent = local_mode.latent, hyper = hyper_start;
    hyper(searched) = values;
    const double value = latent_mode.Find(hyper, latent);
    if (value > local_mode.height) {
      local_mode.height = value;
      local_mode.latent = latent;
    }
    return value;
  };
  if (searched.empty()) marginal({});  // Maximize has no reason to call it.
  // Without a tuned kernel the marginal has small kinks, which differences should step over.
  const double difference =
      problem.is_tuned ? 0.01 : std::clamp(1 / std::sqrt(problem.observations), 0.01, 0.1);
  const Peak peak = Maximize(marginal, hyper_start(searched), difference);
  local_mode.peak.point(searched) = peak.point;
  local_mode.peak.root(searched, searched) = peak.root;
  return local_mode;
}

// Gives one of the family's parameters the same value, on its working scale, in all rows.
void SetParameter(const Problem& problem, size_t parameter, double value, VectorXd& latent,
                  VectorXd& hyper) {
  const Layout& layout = problem.layout;
  for (size_t h = 0; h < layout.constants.size(); ++h) {
    if (layout.constants[h] == parameter) hyper[static_cast<Index>(h)] = problem.Free(h, value);
  }
  const double eta = layout.joint.parameters[parameter].FromWorkingScale(value);
  for (size_t k = 0; k < layout.predictors.size(); ++k) {
    if (layout.predictors[k].parameter != parameter) continue;
    if (layout.predictors[k].has_intercept) latent[layout.predictors[k].begin] = eta;
    for (const size_t j : problem.scales.predictors[k].levels) latent[j] = eta;
  }
}

// Each starts with heavy tails, and with the scale of its own residuals.
void AddRobustModes(const Problem& problem, LatentMode& latent_mode, const Control& control,
                    std::vector<LocalMode>& local_modes) {
  VectorXd latent = GuessLatent(problem);
  VectorXd hyper = GuessHyper(problem);
  const std::vector<families::Parameter>& parameters = problem.layout.joint.parameters;
  const auto p = static_cast<Index>(problem.layout.predictors[0].end);
  const double stretch =
      std::abs(parameters[0].ToWorkingScale(problem.scales.predictors[0].location).slope);
  for (const RobustFit& fit : RobustStarts(
           problem.rows, parameters[0], latent_mode.PriorCurvature(latent).topLeftCorner(p, p))) {
    latent.head(p) = fit.coefficients;
    for (size_t k = 1; k < parameters.size(); ++k)
      SetParameter(problem, k, parameters[k].is_scale ? std::log(stretch * fit.scale) : 0, latent,
                   hyper);
    local_modes.push_back(Ascend(problem, latent_mode, latent, hyper, control));
  }
}

// Under a link with bounds the mode may lie against them, where the curvature has no limit. The
// guess lies inside, and so does the way to it.
bool IsAtEdge(const Problem& problem, LatentMode& density, const VectorXd& mode) {
  return !std::isfinite(density.LogDensity(mode + 0.01 * (mode - GuessLatent(problem))));
}

// As far as a typical draw lies below the peak, for each coefficient.
void MoveInside(const Problem& problem, LatentMode& density, VectorXd& latent) {
  const VectorXd way = GuessLatent(problem) - latent;
  const double floor =
      density.LogDensity(latent) - static_cast<double>(problem.layout.coefficients) / 2;
  double share = 1;
  while (share > 0.02 && density.LogDensity(latent + share * way) < floor) share *= 0.7;
  latent += share * way;
}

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
  const std::vector<size_t> indices = problem.layout.HyperParameters();
  for (const auto direction : laplace.hyper_root.colwise()) {
    const VectorXd slopes =
        (report(laplace.hyper + kStep * direction) - report(laplace.hyper - kStep * direction)) /
        (2 * kStep);
    for (const size_t i : indices) errors[i] = std::hypot(errors[i], slopes[static_cast<Index>(i)]);
  }
}

// `covariance` is an upper triangle.
double ErrorOf(const Combination& sum, const Eigen::SparseMatrix<double>& covariance) {
  double variance = 0;
  for (const auto& [i, first] : sum) {
    for (const auto& [j, second] : sum)
      variance += first * second * covariance.coeff(std::min(i, j), std::max(i, j));
  }
  return std::sqrt(variance);
}

void SetEffectErrors(const GroupLayout& group, const TriangularMap& centring,
                     const Eigen::SparseMatrix<double>& covariance, std::vector<double>& errors) {
  for (size_t e = 0; e < group.effects; ++e) {
    VectorXd weights = VectorXd::Unit(group.effects, e);
    centring.GradientToCentred(AsSpan(weights));
    Combination sum;
    for (size_t first = 0; first < group.size(); first += group.effects, sum.clear()) {
      for (size_t i = 0; i < group.effects; ++i) {
        if (weights[i] != 0) sum.emplace_back(group.first_latent + first + i, weights[i]);
      }
      errors[group.first_effect_parameter() + first + e] = ErrorOf(sum, covariance);
    }
  }
}

void Summarize(const Problem& problem, const LatentMode& latent_mode, Laplace& laplace) {
  const Layout& layout = problem.layout;
  Mode& mode = laplace.mode;
  mode = {std::vector<double>(layout.dimension()), std::vector<double>(layout.dimension())};
  latent_mode.hyperparameters().Report(mode.values);

  const Eigen::SparseMatrix<double> covariance = latent_mode.precision().factors().Inverse();
  for (size_t j = 0; j < layout.coefficients; ++j)
    mode.standard_errors[j] = ErrorOf(problem.Reported(j), covariance);
  const auto p = static_cast<Index>(layout.coefficients);
  laplace.covariance = covariance.topLeftCorner(p, p).toDense().selfadjointView<Eigen::Upper>();
  for (size_t g = 0; g < layout.groups.size(); ++g)
    SetEffectErrors(layout.groups[g], problem.centring.effects[g], covariance,
                    mode.standard_errors);
  AddHyperErrors(problem, laplace, mode.standard_errors);
}

}  // namespace

VectorXd GuessLatent(const Problem& problem) {
  const Scales& scales = problem.scales;
  VectorXd latent = VectorXd::Zero(static_cast<Index>(problem.layout.latents));
  for (const PredictorScale& predictor : scales.predictors) {
    for (const size_t j : predictor.levels) latent[static_cast<Index>(j)] = predictor.location;
  }
  for (size_t j = 0; j < scales.columns.size(); ++j) {
    const ColumnScale& column = scales.columns[j];
    const PredictorScale& predictor = scales.predictors[column.predictor];
    const Prior& prior = problem.priors.coefficients[j];
    double& guess = latent[static_cast<Index>(j)];
    if (j == problem.InterceptOf(j) && column.sd == 0 && column.mean != 0)
      guess = predictor.location / column.mean;
    if (const auto [lower, upper] = prior.support(); !prior.support().Contains(guess)) {
      const double margin =
          std::min({prior.scale, 0.1 * predictor.spread / std::hypot(column.mean, column.unit()),
                    (upper - lower) / 2});
      guess = guess <= lower ? lower + margin : upper - margin;
    }
  }
  return latent;
}

VectorXd GuessHyper(const Problem& problem) {
  const Layout& layout = problem.layout;
  const Scales& scales = problem.scales;
  VectorXd hyper = VectorXd::Zero(static_cast<Index>(layout.hypers));
  for (size_t h = 0; h < layout.constants.size(); ++h) {
    const families::Parameter& constant = layout.Constant(h);
    hyper[static_cast<Index>(h)] = constant.Start(scales.spreads[constant.response]);
  }
  for (size_t g = 0; g < layout.groups.size(); ++g) {
    auto h = static_cast<Index>(layout.groups[g].first_hyper);
    for (const ColumnScale& effect : scales.effects[g]) {
      hyper[h++] = std::log(0.6 * scales.SpreadOf(effect) / std::hypot(effect.mean, effect.unit()));
    }
  }
  for (const ShrunkLayout& part : layout.shrunk) {
    const double sd =
        0.6 * scales.SpreadOf(scales.columns[part.coefficients[0]]) / scales.UnitOf(part);
    hyper[static_cast<Index>(part.first_hyper)] = std::log(sd);
  }
  for (size_t h = 0; h < layout.hypers; ++h) hyper[h] = problem.Free(h, hyper[h]);
  return hyper;
}

absl::StatusOr<Laplace> FitLaplace(const Problem& problem, const Control& control,
                                   std::span<const double> hint) {
  LatentMode latent_mode(problem);
  std::vector<LocalMode> local_modes = {
      Ascend(problem, latent_mode, GuessLatent(problem), GuessHyper(problem), control)};
  const bool is_robust =
      problem.layout.family().discounts_outliers && problem.layout.joint.parts.size() == 1;
  if (is_robust) AddRobustModes(problem, latent_mode, control, local_modes);
  if (VectorXd latent(problem.layout.latents), hyper(problem.layout.hypers);
      !hint.empty() && Hyperparameters::Unconstrain(problem, hint, AsSpan(hyper)).ok()) {
    problem.ReadLatent(hint, AsSpan(latent));
    local_modes.push_back(Ascend(problem, latent_mode, latent, hyper, control));
  }
  if (control.ShouldStop()) return absl::CancelledError("stopped while finding the mode");
  const LocalMode& best = *std::ranges::max_element(local_modes, {}, &LocalMode::height);

  Laplace laplace;
  laplace.latent = best.latent;
  laplace.hyper = best.peak.point;
  bool is_found = latent_mode.Find(laplace.hyper, laplace.latent) > -INFINITY;
  const VectorXd mode = laplace.latent;
  if (problem.layout.HasBoundedLink() && (!is_found || IsAtEdge(problem, latent_mode, mode))) {
    MoveInside(problem, latent_mode, laplace.latent);
    laplace.is_off_mode = true;
    is_found = latent_mode.WeighEachRow(laplace.latent);
  }
  if (!is_found ||
      (is_robust && problem.has_common_curvature && !latent_mode.WeighEachRow(laplace.latent))) {
    return Invalid(
        "the posterior has no mode that can be found; rescale columns whose values are "
        "extreme, and replace flat priors by proper ones");
  }
  laplace.height = best.height;
  laplace.hyper_root = best.peak.root;
  laplace.coefficient_rows = latent_mode.precision().CoefficientRows();
  laplace.prior_curvature = latent_mode.PriorCurvature(laplace.latent);
  laplace.effect_block = latent_mode.precision().EffectBlock();
  Summarize(problem, latent_mode, laplace);
  problem.ReportLatent(AsSpan(mode), laplace.mode.values);
  laplace.has_rival = std::ranges::any_of(local_modes, [&](const LocalMode& other) {
    const Index p = laplace.prior_curvature.rows();
    const VectorXd apart = (other.latent - laplace.latent).head(p);
    return other.height > best.height - kRivalDepth &&
           apart.dot(laplace.coefficient_rows.leftCols(p) * apart) >
               kRivalDistance * kRivalDistance;
  });
  return laplace;
}

}  // namespace hmcd::regression
