#include "models/regression/coordinates/coordinates.h"

#include <algorithm>
#include <utility>

#include "base/status.h"
#include "models/regression/hyperparameters.h"
#include "models/regression/likelihood.h"
#include "models/terms/spans.h"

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
        hyper_gradient_(VectorXd::Zero(static_cast<Index>(layout_.hypers))),
        latent_(layout_.latents),
        latent_gradient_(VectorXd::Zero(static_cast<Index>(layout_.latents))),
        position_(layout_.dimension(), NAN),
        hyper_tape_(layout_.hypers),
        coefficient_tape_(map.coefficients_),
        batch_latents_(batch_size() * layout_.latents) {
    for (const EffectMap& effects : map.effects_) effect_tapes_.emplace_back(effects);
  }

  double Evaluate(std::span<const double> position, std::span<double> gradient) override {
    const double jacobian = Forward(position);
    hyper_gradient_.setZero();
    const double fit = likelihood_.Evaluate(AsSpan(latent_), hyper_.constants(),
                                            AsSpan(latent_gradient_), AsSpan(hyper_gradient_));
    const double rest = jacobian + AddPriors();
    Backward(position, gradient);
    return fit + rest;
  }

  size_t batch_size() const override {
    return likelihood_.pass().BatchesPay() ? kernels::kBatchSize : 0;
  }

  void EvaluateBatch(std::span<const double> positions, std::span<double> log_densities) override {
    double rests[kernels::kBatchSize];
    Values constants[kernels::kBatchSize];
    for (size_t i = 0; i < kernels::kBatchSize; ++i) {
      const double jacobian = Forward(positions.subspan(i * position_.size(), position_.size()));
      rests[i] = jacobian + AddPriors();
      constants[i] = hyper_.constants();
      std::ranges::copy(latent_, std::span(batch_latents_).subspan(i * layout_.latents).begin());
    }
    likelihood_.EvaluateBatch(batch_latents_, constants, log_densities);
    for (size_t i = 0; i < kernels::kBatchSize; ++i) log_densities[i] += rests[i];
  }

  void SetExecutor(Executor* executor) override { likelihood_.pass().SetExecutor(executor); }

  void Constrain(std::span<const double> position, std::span<double> parameters) override {
    if (!std::ranges::equal(position, position_)) Forward(position);
    problem_.ReportLatent(AsSpan(latent_), parameters);
    hyper_.Report(parameters);
  }

 private:
  Setting SettingOf(const EffectMap& effects) const {
    return {hyper_.covariance(effects.group()).precision(), data_weight_};
  }

  // Of the coefficients and the hyperparameters. It adds to their gradients.
  double AddPriors() {
    return problem_.CoefficientPrior(AsSpan(latent_), &Prior::LogDensity,
                                     AsSpan(latent_gradient_)) +
           hyper_.LogPrior(AsSpan(hyper_gradient_));
  }

  // Returns the log of the Jacobian and of the effects' prior.
  double Forward(std::span<const double> position) {
    std::ranges::copy(position, position_.begin());
    double value =
        map_.hypers_.Forward(position.subspan(layout_.latents), hyper_values_, hyper_tape_);
    hyper_.Set(AsSpan(hyper_values_));
    data_weight_ = map_.DataWeight(hyper_values_);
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
    if (map_.power_ != 0) hyper_gradient_[0] += map_.power_ * data_weight_ * weight_gradient;
    map_.hypers_.Backward(hyper_tape_, hyper_gradient_, gradient.subspan(layout_.latents));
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
  std::vector<double> position_;  // That the latents and the hyperparameters are of.
  double data_weight_ = 1;
  HyperMap::Tape hyper_tape_;
  std::vector<EffectMap::Tape> effect_tapes_;
  CoefficientMap::Tape coefficient_tape_;
  std::vector<double> batch_latents_;
};

Coordinates Coordinates::Plain(const Problem& problem) {
  const auto hypers = static_cast<Index>(problem.layout.hypers);
  Eigen::MatrixXd root = Eigen::MatrixXd::Identity(hypers, hypers);
  if (problem.layout.SamplesLogVariance()) root(0, 0) = 0.5;
  Coordinates map(problem, HyperMap(VectorXd::Zero(hypers), root), CoefficientMap(problem));
  for (size_t g = 0; g < problem.layout.groups.size(); ++g)
    map.effects_.emplace_back(problem.layout, g);
  return map;
}

absl::StatusOr<Coordinates> Coordinates::Standardized(const Problem& problem,
                                                      const Laplace& laplace) {
  HMCD_ASSIGN_OR_RETURN(CoefficientMap coefficients,
                        CoefficientMap::Standardizing(problem, laplace));
  Coordinates map(problem, HyperMap(laplace.hyper, laplace.hyper_root), std::move(coefficients));
  map.power_ = problem.precision_power;
  Hyperparameters hyper(problem);
  hyper.Set(AsSpan(laplace.hyper));
  for (Conditional& conditional : Condition(problem.layout, laplace, hyper)) {
    const Eigen::MatrixXd& precision = hyper.covariance(conditional.group).precision();
    map.effects_.emplace_back(problem.layout, std::move(conditional), precision, laplace.latent);
  }
  map.FitWarps();
  return map;
}

// The other stages make the latents' coordinates about a standard normal at any hyperparameters. So
// the density with those coordinates at 0 is about the hyperparameters' marginal.
void Coordinates::FitWarps() {
  Posterior posterior(*this);
  VectorXd position = VectorXd::Zero(static_cast<Index>(problem_.layout.dimension()));
  VectorXd gradient(position.size());
  hypers_.FitWarps([&](const VectorXd& z, VectorXd& z_gradient) {
    position.tail(z.size()) = z;
    const double value = posterior.Evaluate(AsSpan(position), AsSpan(gradient));
    z_gradient = gradient.tail(z.size());
    return value;
  });
}

std::unique_ptr<Density> Coordinates::NewDensity() const {
  return std::make_unique<Posterior>(*this);
}

absl::Status Coordinates::Unconstrain(std::span<const double> parameters,
                                      std::span<double> position) const {
  const Layout& layout = problem_.layout;
  VectorXd values(layout.hypers);
  HMCD_RETURN_IF_ERROR(Hyperparameters::Unconstrain(problem_, parameters, AsSpan(values)));
  hypers_.Invert(values, position.subspan(layout.latents));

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
