#ifndef HMCD_MODELS_REGRESSION_COORDINATES_COORDINATES_H_
#define HMCD_MODELS_REGRESSION_COORDINATES_COORDINATES_H_

#include <Eigen/Core>
#include <cmath>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "models/model.h"
#include "models/regression/coordinates/bound_map.h"
#include "models/regression/coordinates/coefficient_map.h"
#include "models/regression/coordinates/drift.h"
#include "models/regression/coordinates/effect_map.h"
#include "models/regression/coordinates/hyper_map.h"
#include "models/regression/coordinates/shrinkage_map.h"
#include "models/regression/laplace/laplace.h"
#include "models/regression/problem.h"

namespace hmcd::regression {

// A one-to-one map from positions to a problem's unknowns, in three stages: the hyperparameters,
// then the effects given those, then the coefficients given both. It refers to the problem.
//
// Those stages take the latents' mode to be the same at all the family's constants, and predictors
// to be independent. Unless the kernel is a tuned one, two corrections make up for that: the
// latents drift with each constant, and the coefficients' coordinates are mixed.
class Coordinates {
 public:
  // The paper's: the coefficients, the effects over their sd, and the hyperparameters.
  static Coordinates Plain(const Problem& problem);

  // Those in which the Laplace approximation, at any hyperparameters, is a standard normal.
  static absl::StatusOr<Coordinates> Standardized(const Problem& problem, const Laplace& laplace);

  // The posterior in these coordinates. It refers to this object.
  std::unique_ptr<Density> NewDensity() const;

  absl::Status Unconstrain(std::span<const double> parameters, std::span<double> position) const;

 private:
  class Posterior;

  Coordinates(const Problem& problem, HyperMap hypers, CoefficientMap coefficients)
      : problem_(problem), hypers_(std::move(hypers)), coefficients_(std::move(coefficients)) {}

  void FitDrifts(const Laplace& laplace);
  void FitMixing();
  void FitWarps();
  // The latents' coordinates before the corrections, for latents that have been through Invert of
  // the bounds.
  void InvertStages(const Hyperparameters& hyper, const Eigen::VectorXd& latent,
                    std::span<double> position) const;
  // The sum of the drifts: in the coefficients themselves, and then in the effects' coordinates.
  void SumDrifts(const Eigen::VectorXd& hyper_values, Eigen::VectorXd& sum) const;

  // ω: the precision of the data, as a multiple of that at the origin.
  double DataWeight(const Hyperparameters& hyper) const {
    return power_ == 0 ? 1 : std::exp(power_ * (hyper.working(0) - weight_origin_));
  }

  const Problem& problem_;
  double power_ = 0;  // Problem::precision_power, if ω follows it.
  double weight_origin_ = 0;
  HyperMap hypers_;
  std::vector<EffectMap> effects_;  // Parents first.
  CoefficientMap coefficients_;
  std::optional<ShrinkageMap> shrinkage_;  // In its place.
  BoundMap bounds_;
  std::vector<Drift> drifts_;
  Eigen::MatrixXd mixing_, unmixing_;  // Empty for none.
  bool is_plain_ = false;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_COORDINATES_COORDINATES_H_
