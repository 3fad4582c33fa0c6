#include "models/regression/laplace/latent_mode.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>

#include "models/terms/levels.h"
#include "models/terms/spans.h"

namespace hmcd::regression {
namespace {

using Eigen::VectorXd;

// The Newton decrement is the squared distance to the mode, in posterior sds.
constexpr double kConverged = 1e-10;
constexpr double kNear = 4;  // For each latent.
constexpr int kMaxSteps = 200;
constexpr int kMaxHalvings = 60;
constexpr double kDifference = 1e-3;

// The precision ties no predictor to another, and may bend too much in other ways. Recent steps
// make up for that, as in L-BFGS (Nocedal 1980).
class Secants {
 public:
  void Add(VectorXd step, VectorXd fall_of_gradient) {
    const double overlap = step.dot(fall_of_gradient);
    if (!(overlap > 0)) return secants_.clear();
    if (secants_.size() == kMemory) secants_.pop_back();
    secants_.push_front({std::move(step), std::move(fall_of_gradient), overlap});
  }

  VectorXd Solve(const Factorization& factors, VectorXd gradient, size_t from = 0) const {
    if (from == secants_.size()) return factors.Solve(gradient);
    const auto& [step, fall, overlap] = secants_[from];
    const double along = step.dot(gradient) / overlap;
    gradient -= along * fall;
    const VectorXd rest = Solve(factors, std::move(gradient), from + 1);
    return rest + (along - fall.dot(rest) / overlap) * step;
  }

 private:
  static constexpr size_t kMemory = 6;
  struct Secant {
    VectorXd step, fall;
    double overlap;
  };
  std::deque<Secant> secants_;  // The latest first.
};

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
  Secants secants;
  VectorXd last_latent, last_pull;
  double decrement = INFINITY;
  for (int steps = 0; steps < kMaxSteps; ++steps) {
    if ((steps == 0 || !constant_precision) && !Factor(current.latent)) return -INFINITY;
    const VectorXd pull = current.gradient + tilt_;
    // Far from the mode, the bend of one step says little of the next.
    if (!problem_.is_tuned && decrement < kNear * static_cast<double>(latent.size()))
      secants.Add(current.latent - last_latent, last_pull - pull);
    const VectorXd step = secants.Solve(precision_.factors(), pull);
    decrement = step.dot(pull);
    if (!problem_.is_tuned) std::tie(last_latent, last_pull) = std::tie(current.latent, pull);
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
  value += CoefficientPrior(problem_, hyper_, AsSpan(latent), &Prior::SmoothLogDensity,
                            AsSpan(gradient), unused_gradient_);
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
  const Layout& layout = problem_.layout;
  tilt_.setZero();
  std::vector<double> variances;
  for (size_t k = 1, mean = 0; k < weights_.size(); ++k) {
    if (layout.Predicted(k).role == families::Parameter::Role::kMean) {
      mean = k;
      variances.clear();
    }
    if (layout.Predicted(k).precision_power == 0) continue;
    if (variances.empty()) variances = precision_.Variances(mean);
    std::vector<double> shifts(k + 1);
    shifts[k] = kDifference * problem_.scales.predictors[k].spread;
    RowValues moved = weights_;
    likelihood_.Curvatures(AsSpan(latent), hyper_.constants(), moved, shifts);
    const auto& [x, parameter, first, offset, indexed] = problem_.rows.predictors[k];
    for (size_t i = 0; i < x.rows(); ++i) {
      const double slope = variances[i] * (weights_[mean][i] - moved[mean][i]) / (2 * shifts[k]);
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

}  // namespace hmcd::regression
