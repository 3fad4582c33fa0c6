#include "models/regression/laplace/latent_mode.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "models/terms/levels.h"
#include "models/terms/spans.h"

namespace hmcd::regression {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// The Newton decrement is the squared distance to the mode, in posterior sds.
constexpr double kConverged = 1e-10;
constexpr int kMaxSteps = 200;
constexpr int kMaxHalvings = 60;
constexpr double kDifference = 1e-6;

}  // namespace

LatentMode::LatentMode(const Problem& problem)
    : problem_(problem),
      likelihood_(problem),
      hyper_(problem),
      precision_(problem),
      weights_(problem.rows.predictors.size(), std::vector<double>(problem.rows.size(), 1)),
      tilt_(VectorXd::Zero(static_cast<Eigen::Index>(problem.layout.latents))),
      unused_gradient_(problem.layout.hypers) {
  if (problem.has_common_curvature) precision_.Weigh(weights_);
}

double LatentMode::Find(const VectorXd& hyper, VectorXd& latent) {
  hyper_.Set(AsSpan(hyper));
  const bool constant_precision =
      problem_.has_common_curvature &&
      std::ranges::all_of(problem_.priors.coefficients, [](const Prior& p) {
        return p.kind == Prior::Kind::kNormal || p.kind == Prior::Kind::kFlat;
      });
  Trial current = Evaluate(latent);
  if (!std::isfinite(current.value)) return -INFINITY;
  for (int steps = 0; steps < kMaxSteps; ++steps) {
    if ((steps == 0 || !constant_precision) && !Factor(current.latent)) return -INFINITY;
    const VectorXd step = precision_.factors().Solve(current.gradient + tilt_);
    const double decrement = step.dot(current.gradient + tilt_);
    if (decrement < kConverged || !Climb(step, decrement, current)) break;
  }
  latent = current.latent;
  const double marginal =
      current.value - precision_.factors().LogDeterminant() / 2 + hyper_.LogPrior(unused_gradient_);
  return std::isfinite(marginal) ? marginal : -INFINITY;
}

double LatentMode::LogLikelihood(const VectorXd& hyper, VectorXd latent) {
  const double posterior = Find(hyper, latent);
  return posterior - hyper_.LogPrior(unused_gradient_) + hyper_.LogNormalization();
}

bool LatentMode::Climb(const VectorXd& step, double decrement, Trial& current) {
  const double tilt = tilt_.dot(step);
  double fraction = 1;
  for (int halvings = 0; halvings < kMaxHalvings; ++halvings, fraction /= 2) {
    Trial trial = Evaluate(current.latent + fraction * step);
    if (!std::isfinite(trial.value)) continue;
    // Near the mode a gain is lost in the value's rounding, but the slope still shows it.
    const double slope = trial.gradient.dot(step) + tilt;
    const bool lost = fraction * decrement < 1e-12 * std::abs(current.value);
    if (lost ? std::abs(slope) < 0.9 * decrement
             : trial.value - current.value + fraction * tilt > 0.1 * fraction * decrement) {
      current = std::move(trial);
      return true;
    }
    if (lost && slope > 0) return false;
  }
  return false;
}

LatentMode::Trial LatentMode::Evaluate(VectorXd latent) {
  VectorXd gradient(latent.size());
  double value =
      likelihood_.Evaluate(AsSpan(latent), hyper_.constants(), AsSpan(gradient), unused_gradient_);
  value += problem_.CoefficientPrior(AsSpan(latent), &Prior::SmoothLogDensity, AsSpan(gradient));
  for (size_t g = 0; g < problem_.layout.groups.size(); ++g) {
    const GroupLayout& group = problem_.layout.groups[g];
    const auto effects = latent.segment(group.first_latent, group.size());
    VectorXd pull = VectorXd::Zero(effects.size());
    AddToEachLevel(1, hyper_.covariance(g).precision(), effects.data(), effects.size(),
                   pull.data());
    value -= pull.dot(effects) / 2;
    gradient.segment(group.first_latent, group.size()) -= pull;
  }
  return {std::move(latent), std::move(gradient), value};
}

bool LatentMode::Factor(const VectorXd& latent) {
  if (problem_.has_common_curvature) {
    return precision_.Factor(likelihood_.CommonCurvature(hyper_.constants()),
                             PriorCurvature(latent), hyper_);
  }
  if (!WeighEachRow(latent)) return false;
  if (weights_.size() > 1) SetTilt(latent);
  return true;
}

// A row's weight for mu moves the log determinant by the variance of its η.
void LatentMode::SetTilt(const VectorXd& latent) {
  const std::vector<double> variances = precision_.VariancesOfMu();
  tilt_.setZero();
  RowValues moved = weights_;
  for (size_t k = 1; k < weights_.size(); ++k) {
    Values shifts = {};
    shifts[k] = kDifference * problem_.scales.predictors[k].spread;
    likelihood_.Curvatures(AsSpan(latent), hyper_.constants(), moved, shifts);
    const auto& [x, parameter, first, offset, indexed] = problem_.rows.predictors[k];
    for (size_t i = 0; i < x.rows(); ++i) {
      const double slope = variances[i] * (weights_[0][i] - moved[0][i]) / (2 * shifts[k]);
      for (size_t j = 0; j < x.columns(); ++j) tilt_[first + j] += slope * x(i, j);
      for (const kernels::IndexedColumn& z : indexed) tilt_[z.index[i]] += slope * z.ValueAt(i);
    }
  }
}

bool LatentMode::WeighEachRow(const VectorXd& latent) {
  likelihood_.Curvatures(AsSpan(latent), hyper_.constants(), weights_);
  precision_.Weigh(weights_);
  return precision_.Factor(1, PriorCurvature(latent), hyper_);
}

MatrixXd LatentMode::PriorCurvature(const VectorXd& latent) const {
  const std::vector<Prior>& priors = problem_.priors.coefficients;
  const auto p = static_cast<Eigen::Index>(priors.size());
  MatrixXd curvature = MatrixXd::Zero(p, p);
  for (size_t j = 0; j < priors.size(); ++j) {
    const double bend = priors[j].Curvature(problem_.PriorSubject(j, AsSpan(latent)));
    for (const auto& [row, row_weight] : problem_.prior_subjects[j]) {
      for (const auto& [column, weight] : problem_.prior_subjects[j])
        curvature(row, column) += bend * row_weight * weight;
    }
  }
  return curvature;
}

}  // namespace hmcd::regression
