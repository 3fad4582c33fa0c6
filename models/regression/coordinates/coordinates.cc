#include "models/regression/coordinates/coordinates.h"

#include <algorithm>
#include <utility>

#include "base/status.h"
#include "models/linear_algebra.h"
#include "models/regression/coefficient_prior.h"
#include "models/regression/coordinates/log_product.h"
#include "models/regression/hyperparameters.h"
#include "models/regression/laplace/latent_mode.h"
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
        batch_latents_(batch_size() * layout_.latents),
        batch_constants_(batch_size() * hyper_.constants().size()),
        corrects_(!map.drifts_.empty() || map.mixing_.size() > 0 ||
                  (map.is_plain_ && !layout_.shrunk.empty())),
        corrected_(corrects_ ? layout_.latents : 0),
        drift_(corrected_.size()) {
    if (map.shrinkage_) shrinkage_tape_.emplace(*map.shrinkage_);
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
    // Other kernels take far longer to compute than the rows take to read.
    return problem_.is_tuned && likelihood_.pass().BatchesPay() ? kernels::kBatchSize : 0;
  }

  void EvaluateBatch(std::span<const double> positions, std::span<double> log_densities) override {
    double rests[kernels::kBatchSize];
    Values constants[kernels::kBatchSize];
    const size_t count = hyper_.constants().size();
    for (size_t i = 0; i < kernels::kBatchSize; ++i) {
      const double jacobian = Forward(positions.subspan(i * position_.size(), position_.size()));
      rests[i] = jacobian + AddPriors();
      std::ranges::copy(hyper_.constants(), &batch_constants_[i * count]);
      constants[i] = {&batch_constants_[i * count], count};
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
    const double first = CoefficientPrior(problem_, hyper_, AsSpan(latent_), &Prior::LogDensity,
                                          AsSpan(latent_gradient_), AsSpan(hyper_gradient_));
    return first + hyper_.LogPrior(AsSpan(hyper_gradient_));
  }

  // Sets what the later stages take for the latents' coordinates. Returns the log of the Jacobian.
  double Correct(std::span<const double> position) {
    const auto p = static_cast<Index>(layout_.coefficients);
    map_.SumDrifts(hyper_values_, drift_);
    corrected_ = AsVector(position.first(layout_.latents));
    corrected_.tail(drift_.size() - p) += drift_.tail(drift_.size() - p);
    if (map_.mixing_.size() > 0)
      corrected_.head(p).noalias() = map_.mixing_ * AsVector(position.first(p));
    LogProduct jacobian;
    for (const Shrinkage::Member& member : NonCentred()) {
      corrected_[member.coefficient] /= std::sqrt(member.precision);
      jacobian.Multiply(1 / std::sqrt(member.precision));
    }
    return jacobian.value();
  }

  std::span<const Shrinkage::Member> NonCentred() const {
    return std::span(hyper_.shrinkage().members())
        .first(map_.is_plain_ ? hyper_.shrinkage().members().size() : 0);
  }

  // Returns the log of the Jacobian and of the effects' prior.
  double Forward(std::span<const double> position) {
    std::ranges::copy(position, position_.begin());
    double value =
        map_.hypers_.Forward(position.subspan(layout_.latents), hyper_values_, hyper_tape_);
    hyper_.Set(AsSpan(hyper_values_));
    data_weight_ = map_.DataWeight(hyper_);
    if (corrects_) {
      value += Correct(position);
      position = AsSpan(corrected_);
    }
    for (size_t i = 0; i < map_.effects_.size(); ++i) {
      const EffectMap& effects = map_.effects_[i];
      value += effects.Forward(SettingOf(effects), position, AsSpan(latent_), effect_tapes_[i]);
    }
    const auto z = position.first(layout_.coefficients);
    double jacobian =
        map_.shrinkage_
            ? map_.shrinkage_->Forward(data_weight_, hyper_.shrinkage(), z, AsSpan(latent_),
                                       *shrinkage_tape_)
            : map_.coefficients_.Forward(data_weight_, z, AsSpan(latent_), coefficient_tape_);
    if (corrects_) latent_.head(z.size()) += drift_.head(z.size());
    map_.bounds_.Forward(AsSpan(latent_), jacobian);
    return value + jacobian;
  }

  void Backward(std::span<const double> position, std::span<double> gradient) {
    if (corrects_) position = AsSpan(corrected_);
    const auto z = position.first(layout_.coefficients);
    const auto z_gradient = gradient.first(z.size());
    map_.bounds_.Backward(AsSpan(latent_), AsSpan(latent_gradient_));
    double weight_gradient =
        map_.shrinkage_ ? map_.shrinkage_->Backward(data_weight_, hyper_.shrinkage(), z,
                                                    AsSpan(latent_gradient_), z_gradient,
                                                    AsSpan(hyper_gradient_), *shrinkage_tape_)
                        : map_.coefficients_.Backward(z, AsSpan(latent_gradient_), z_gradient,
                                                      coefficient_tape_);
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
    for (const Shrinkage::Member& member : NonCentred()) {
      double& slope = z_gradient[member.coefficient];
      member.PullBack(-(slope * z[member.coefficient] + 1) / 2, AsSpan(hyper_gradient_));
      slope /= std::sqrt(member.precision);
    }
    hyper_.Finish(AsSpan(hyper_gradient_));
    if (corrects_) {
      VectorXd& pull = latent_gradient_;
      pull.tail(pull.size() - z.size()) =
          AsVector(gradient.subspan(z.size(), pull.size() - z.size()));
      for (const Drift& drift : map_.drifts_)
        hyper_gradient_[drift.hyper()] += drift.Slope(hyper_values_[drift.hyper()], pull);
      pull.head(z.size()) = AsVector(z_gradient);
      if (map_.mixing_.size() > 0)
        AsVector(z_gradient).noalias() = map_.mixing_.transpose() * pull.head(z.size());
    }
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
  std::optional<ShrinkageMap::Tape> shrinkage_tape_;
  std::vector<double> batch_latents_, batch_constants_;
  const bool corrects_;
  VectorXd corrected_, drift_;
};

Coordinates Coordinates::Plain(const Problem& problem) {
  const auto hypers = static_cast<Index>(problem.layout.hypers);
  Eigen::MatrixXd root = Eigen::MatrixXd::Identity(hypers, hypers);
  if (problem.layout.SamplesLogVariance()) root(0, 0) = 0.5;
  Coordinates map(problem, HyperMap(VectorXd::Zero(hypers), root), CoefficientMap(problem));
  map.is_plain_ = true;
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
  if (map.power_ != 0) map.weight_origin_ = hyper.working(0);
  map.bounds_ = BoundMap(problem, laplace.latent, map.coefficients_.basis());
  if (!problem.layout.shrunk.empty()) map.shrinkage_.emplace(problem, laplace, hyper.shrinkage());
  for (Conditional& conditional : Condition(problem.layout, laplace, hyper)) {
    const Eigen::MatrixXd& precision = hyper.covariance(conditional.group).precision();
    map.effects_.emplace_back(problem.layout, std::move(conditional), precision, laplace.latent);
  }
  if (!problem.is_tuned) {
    if (!laplace.is_off_mode) map.FitDrifts(laplace);
    map.FitMixing();
  }
  map.FitWarps();
  return map;
}

// Each follows the latents' mode along one constant, with the other hyperparameters at theirs.
void Coordinates::FitDrifts(const Laplace& laplace) {
  const Layout& layout = problem_.layout;
  const auto p = static_cast<Index>(layout.coefficients);
  LatentMode latent_mode(problem_);
  for (size_t h = 0; h < layout.constants.size() && problem_.observations > 0; ++h) {
    VectorXd values = laplace.hyper, latent;
    const auto at = [&](double x) -> std::optional<Drift::Sample> {
      if (x == laplace.hyper[h]) latent = laplace.latent;
      values[h] = x;
      Drift::Sample sample{VectorXd(latent.size()), latent_mode.Find(values, latent)};
      if (std::isinf(sample.log_density)) return std::nullopt;
      VectorXd straight = latent, centre = latent;
      bounds_.Invert(AsSpan(straight));
      const Hyperparameters& hyper = latent_mode.hyperparameters();
      InvertStages(hyper, straight, AsSpan(sample.values));
      const VectorXd zero = VectorXd::Zero(p);
      if (shrinkage_) {
        ShrinkageMap::Tape tape(*shrinkage_);
        shrinkage_->Forward(DataWeight(hyper), hyper.shrinkage(), AsSpan(zero), AsSpan(centre),
                            tape);
      } else {
        CoefficientMap::Tape tape(coefficients_);
        coefficients_.Forward(DataWeight(hyper), AsSpan(zero), AsSpan(centre), tape);
      }
      sample.values.head(p) = (straight - centre).head(p);
      return sample;
    };
    if (auto drift = Drift::Fit(h, laplace.hyper[h], laplace.hyper_root.row(h).norm(), at))
      drifts_.push_back(*std::move(drift));
  }
}

// It whitens the density's own curvature in the coefficients' coordinates, within limits.
void Coordinates::FitMixing() {
  constexpr double kStep = 0.25, kLeast = 0.02, kMost = 10;
  constexpr Index kMaxCoefficients = 500;
  const auto p = static_cast<Index>(problem_.layout.coefficients);
  if (p == 0 || p > kMaxCoefficients) return;
  Posterior posterior(*this);
  VectorXd position = VectorXd::Zero(static_cast<Index>(problem_.layout.dimension()));
  VectorXd gradient(position.size());
  Eigen::MatrixXd curvature = Eigen::MatrixXd::Zero(p, p);
  for (Index j = 0; j < p; position[j++] = 0) {
    for (const int side : {-1, 1}) {
      position[j] = side * kStep;
      if (!std::isfinite(posterior.Evaluate(AsSpan(position), AsSpan(gradient)))) return;
      curvature.col(j) -= side * gradient.head(p) / (2 * kStep);
    }
  }
  if (!curvature.allFinite()) return;
  const Spectrum spectrum = Decompose((curvature + curvature.transpose()) / 2);
  const VectorXd roots = spectrum.values.array().abs().max(kLeast).min(kMost).sqrt();
  mixing_ = spectrum.vectors * roots.cwiseInverse().asDiagonal() * spectrum.vectors.transpose();
  unmixing_ = spectrum.vectors * roots.asDiagonal() * spectrum.vectors.transpose();
}

void Coordinates::SumDrifts(const VectorXd& hyper_values, VectorXd& sum) const {
  sum.setZero();
  for (const Drift& drift : drifts_) drift.Add(hyper_values[drift.hyper()], sum);
}

void Coordinates::InvertStages(const Hyperparameters& hyper, const VectorXd& latent,
                               std::span<double> position) const {
  for (const EffectMap& effects : effects_) {
    effects.Invert({hyper.covariance(effects.group()).precision(), DataWeight(hyper)},
                   AsSpan(latent), position);
  }
  const auto z = position.first(problem_.layout.coefficients);
  if (shrinkage_)
    return shrinkage_->Invert(DataWeight(hyper), hyper.shrinkage(), AsSpan(latent), z);
  coefficients_.Invert(DataWeight(hyper), AsSpan(latent), z);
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
  bounds_.Invert(AsSpan(latent));
  const auto p = static_cast<Index>(layout.coefficients);
  VectorXd drift(layout.latents);
  SumDrifts(values, drift);
  latent.head(p) -= drift.head(p);
  InvertStages(hyper, latent, position);
  auto z = AsVector(position.first(layout.latents));
  z.tail(z.size() - p) -= drift.tail(z.size() - p);
  if (unmixing_.size() > 0) z.head(p) = unmixing_ * z.head(p);
  for (const Shrinkage::Member& member : hyper.shrinkage().members()) {
    if (is_plain_) z[member.coefficient] *= std::sqrt(member.precision);
  }
  return absl::OkStatus();
}

}  // namespace hmcd::regression
