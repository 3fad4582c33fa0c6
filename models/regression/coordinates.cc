#include "models/regression/coordinates.h"

#include <utility>

#include "base/status.h"
#include "models/regression/hyperparameters.h"
#include "models/regression/likelihood.h"
#include "models/regression/spans.h"

namespace hmcd::regression {

using Eigen::Index;
using Eigen::VectorXd;

class Coordinates::Posterior final : public Density {
 public:
  explicit Posterior(const Coordinates& map)
      : map_(map),
        problem_(map.problem_),
        layout_(problem_.layout),
        likelihood_(problem_),
        hyper_(problem_),
        hyper_values_(layout_.hypers),
        hyper_gradient_(layout_.hypers),
        latent_(layout_.latents),
        latent_gradient_(layout_.latents),
        coefficient_tape_(map.coefficients_) {
    for (const EffectMap& effects : map.effects_) effect_tapes_.emplace_back(effects);
  }

  double Evaluate(std::span<const double> position, std::span<double> gradient) override {
    double value = Forward(position);
    hyper_gradient_.setZero();
    value += likelihood_.Evaluate(AsSpan(latent_), hyper_.dispersion(), AsSpan(latent_gradient_),
                                  AsSpan(hyper_gradient_));
    value +=
        problem_.CoefficientPrior(AsSpan(latent_), &Prior::LogDensity, AsSpan(latent_gradient_));
    value += hyper_.LogPrior(AsSpan(hyper_gradient_));
    Backward(position, gradient);
    return value;
  }

  void Constrain(std::span<const double> position, std::span<double> parameters) override {
    Forward(position);
    problem_.ReportLatent(AsSpan(latent_), parameters);
    hyper_.Report(parameters);
  }

 private:
  Setting SettingOf(const EffectMap& effects) const {
    return {hyper_.covariance(effects.group()).precision(), data_weight_};
  }

  // Returns the log of the Jacobian and of the effects' prior.
  double Forward(std::span<const double> position) {
    hyper_values_.noalias() = map_.hyper_origin_ + map_.hyper_basis_.lazyProduct(
                                                       AsVector(position.subspan(layout_.latents)));
    hyper_.Set(AsSpan(hyper_values_));
    data_weight_ = map_.DataWeight(hyper_values_);
    double value = 0;
    for (size_t i = 0; i < map_.effects_.size(); ++i) {
      const EffectMap& effects = map_.effects_[i];
      value += effects.Forward(SettingOf(effects), position, AsSpan(latent_), effect_tapes_[i]);
    }
    return value + map_.coefficients_.Forward(data_weight_, position.first(layout_.coefficients),
                                              AsSpan(latent_), coefficient_tape_);
  }

  void Backward(std::span<const double> position, std::span<double> gradient) {
    double weight_gradient = map_.coefficients_.Backward(
        position.first(layout_.coefficients), AsSpan(latent_), AsSpan(latent_gradient_),
        gradient.first(layout_.coefficients), coefficient_tape_);
    for (size_t i = map_.effects_.size(); i-- > 0;) {
      const EffectMap& effects = map_.effects_[i];
      const SettingGradient& pulled =
          effects.Backward(SettingOf(effects), position, AsSpan(latent_), AsSpan(latent_gradient_),
                           gradient, effect_tapes_[i]);
      weight_gradient += pulled.data_weight;
      const size_t first_hyper = layout_.groups[effects.group()].first_hyper;
      hyper_.covariance(effects.group())
          .PullBack(pulled.precision, AsSpan(hyper_gradient_).subspan(first_hyper));
    }
    if (map_.follows_sigma_) hyper_gradient_[0] -= 2 * data_weight_ * weight_gradient;
    AsVector(gradient.subspan(layout_.latents)).noalias() =
        map_.hyper_basis_.transpose().lazyProduct(hyper_gradient_);
  }

  const Coordinates& map_;
  const Problem& problem_;
  const Layout& layout_;
  Likelihood likelihood_;
  Hyperparameters hyper_;
  VectorXd hyper_values_;
  VectorXd hyper_gradient_;
  VectorXd latent_;
  VectorXd latent_gradient_;
  double data_weight_ = 1;
  std::vector<EffectMap::Tape> effect_tapes_;
  CoefficientMap::Tape coefficient_tape_;
};

Coordinates Coordinates::Plain(const Problem& problem) {
  const auto hypers = static_cast<Index>(problem.layout.hypers);
  Coordinates map(problem, CoefficientMap(problem));
  map.hyper_origin_.setZero(hypers);
  map.hyper_basis_.setIdentity(hypers, hypers);
  if (SamplesLogVariance(problem.layout, problem.family)) map.hyper_basis_(0, 0) = 0.5;
  for (size_t g = 0; g < problem.layout.groups.size(); ++g)
    map.effects_.emplace_back(problem.layout, g);
  return map;
}

absl::StatusOr<Coordinates> Coordinates::Standardized(const Problem& problem,
                                                      const Laplace& laplace) {
  HMCD_ASSIGN_OR_RETURN(CoefficientMap coefficients,
                        CoefficientMap::Standardizing(problem, laplace));
  Coordinates map(problem, std::move(coefficients));
  map.follows_sigma_ = HasSigma(problem.family);
  map.hyper_origin_ = laplace.hyper;
  map.hyper_basis_ = laplace.hyper_root;
  Hyperparameters hyper(problem);
  hyper.Set(AsSpan(laplace.hyper));
  for (Conditional& conditional : Condition(problem.layout, laplace, hyper)) {
    const Eigen::MatrixXd& precision = hyper.covariance(conditional.group).precision();
    map.effects_.emplace_back(problem.layout, std::move(conditional), precision, laplace.latent);
  }
  return map;
}

std::unique_ptr<Density> Coordinates::NewDensity() const {
  return std::make_unique<Posterior>(*this);
}

absl::Status Coordinates::Unconstrain(std::span<const double> parameters,
                                      std::span<double> position) const {
  const Layout& layout = problem_.layout;
  VectorXd values(layout.hypers);
  HMCD_RETURN_IF_ERROR(Hyperparameters::Unconstrain(problem_, parameters, AsSpan(values)));
  for (Index h = 0; h < values.size(); ++h) {
    const auto direction = hyper_basis_.col(h);
    position[layout.latents + h] = direction.dot(values - hyper_origin_) / direction.squaredNorm();
  }

  Hyperparameters hyper(problem_);
  hyper.Set(AsSpan(values));
  VectorXd latent(layout.latents);
  problem_.ReadLatent(parameters, AsSpan(latent));
  for (const EffectMap& effects : effects_) {
    effects.Invert({hyper.covariance(effects.group()).precision(), DataWeight(values)},
                   AsSpan(latent), position);
  }
  coefficients_.Invert(DataWeight(values), AsSpan(latent), position.first(layout.coefficients));
  return absl::OkStatus();
}

}  // namespace hmcd::regression
