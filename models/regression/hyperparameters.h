#ifndef HMCD_MODELS_REGRESSION_HYPERPARAMETERS_H_
#define HMCD_MODELS_REGRESSION_HYPERPARAMETERS_H_

#include <span>
#include <vector>

#include "absl/status/status.h"
#include "models/regression/problem.h"
#include "models/regression/shrinkage.h"
#include "models/terms/covariance.h"

namespace hmcd::regression {

// All that follows from one value of the hyperparameters. One with bounds of its own is given as
// Bounds::Free of those, and a constant as an idle standard normal. Gradients are on the working
// scale until Finish.
class Hyperparameters {
 public:
  explicit Hyperparameters(const Problem& problem);

  void Set(std::span<const double> hyper);

  // On its natural scale and on its working scale. Not for the correlations of groups.
  double value(size_t hyper) const { return images_[hyper].value; }
  double working(size_t hyper) const { return values_[hyper]; }
  // By the Joint's parameter.
  kernels::Values constants() const { return constants_; }
  const Shrinkage& shrinkage() const { return shrinkage_; }
  Covariance& covariance(size_t group) { return covariances_[group]; }
  const Covariance& covariance(size_t group) const { return covariances_[group]; }

  // Their log prior, with its Jacobians, and with the normalising constants of the group effects'
  // priors. Its gradient is added to `gradient`.
  double LogPrior(std::span<double> gradient);
  // Turns a gradient that has been through LogPrior into one in what Set was given.
  void Finish(std::span<double> gradient) const;
  // Those constants alone.
  double LogNormalization() const;

  // Sets those of all the parameters that are hyperparameters.
  void Report(std::span<double> parameters) const;

  // The inverse of Set and Report together.
  static absl::Status Unconstrain(const Problem& problem, std::span<const double> parameters,
                                  std::span<double> hyper);

 private:
  bool IsBounded(size_t hyper) const {
    return problem_.priors.hypers[hyper].bounds != problem_.natural_bounds[hyper];
  }
  double OwnPrior(size_t hyper, std::span<double> gradient);

  const Problem& problem_;
  std::vector<size_t> scalars_;  // All but the correlations of groups.
  std::vector<double> values_;
  std::vector<Bounds::Image> images_;
  std::vector<double> prior_slopes_;  // Of those that are bounded.
  std::vector<double> constants_;
  Shrinkage shrinkage_;
  std::vector<Covariance> covariances_;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_HYPERPARAMETERS_H_
