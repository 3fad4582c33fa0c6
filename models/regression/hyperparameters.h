#ifndef HMCD_MODELS_REGRESSION_HYPERPARAMETERS_H_
#define HMCD_MODELS_REGRESSION_HYPERPARAMETERS_H_

#include <span>
#include <vector>

#include "absl/status/status.h"
#include "models/regression/problem.h"
#include "models/terms/covariance.h"

namespace hmcd::regression {

// All that follows from one value of the hyperparameters.
class Hyperparameters {
 public:
  explicit Hyperparameters(const Problem& problem);

  void Set(std::span<const double> hyper);

  // By the family's parameter.
  const kernels::Values& constants() const { return constants_; }
  Covariance& covariance(size_t group) { return covariances_[group]; }
  const Covariance& covariance(size_t group) const { return covariances_[group]; }

  // Their log prior, with its Jacobians, and with the normalising constants of the group effects'
  // priors. Its gradient is added to `gradient`.
  double LogPrior(std::span<double> gradient) const;
  // Those constants alone.
  double LogNormalization() const;

  // Sets those of all the parameters that are hyperparameters.
  void Report(std::span<double> parameters) const;

  // The inverse of Set and Report together.
  static absl::Status Unconstrain(const Problem& problem, std::span<const double> parameters,
                                  std::span<double> hyper);

 private:
  const Problem& problem_;
  std::vector<double> values_;
  kernels::Values constants_{};
  kernels::Values excess_{};  // Over each constant's lower bound, by hyperparameter.
  std::vector<Covariance> covariances_;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_HYPERPARAMETERS_H_
