#ifndef HMCD_MODELS_TERMS_COVARIANCE_H_
#define HMCD_MODELS_TERMS_COVARIANCE_H_

#include <Eigen/Core>
#include <span>

#include "models/terms/layout.h"
#include "models/terms/triangular_map.h"

namespace hmcd::regression {

// The covariance of one level's effects, as a function of the grouping's hyperparameters: log sds,
// then the inverse tanh of the canonical partial correlations (Lewandowski, Kurowicka & Joe 2009).
// Any values give a valid covariance. Spans hold this grouping's part alone.
class Covariance {
 public:
  explicit Covariance(const GroupLayout& group);

  void Set(std::span<const double> hyper);

  double partial_correlation(size_t pair) const {
    return partial_[static_cast<Eigen::Index>(pair)];
  }
  // √(1 − partial_correlation²), without the cancellation.
  double remainder(size_t pair) const { return remainder_[static_cast<Eigen::Index>(pair)]; }
  const Eigen::MatrixXd& precision() const { return precision_; }

  // The sds, then the correlations, of the effects as they were before `centring`.
  void Report(const TriangularMap& centring, std::span<double> parameters) const;

  // Adds to `hyper_gradient` what follows from a gradient in the entries of precision().
  void PullBack(const Eigen::MatrixXd& precision_gradient, std::span<double> hyper_gradient);

 private:
  const GroupLayout& group_;
  Eigen::VectorXd sd_;
  Eigen::VectorXd partial_;
  Eigen::VectorXd remainder_;
  Eigen::MatrixXd factor_;    // The correlations' lower Cholesky factor, L.
  Eigen::MatrixXd whitener_;  // (diag(sd)·L)⁻¹.
  Eigen::MatrixXd precision_;
  Eigen::MatrixXd scratch_;
  Eigen::MatrixXd factor_gradient_;
};

// The inverse of Set and Report together. False if the parameters give no valid covariance.
bool UnconstrainCovariance(const GroupLayout& group, const TriangularMap& centring,
                           std::span<const double> parameters, std::span<double> hyper);

// Sets `factor` to the lower Cholesky factor of the correlations among `parameters`. Its diagonal
// has a zero if they are not positive definite, as rounding may leave those near ±1.
void CorrelationFactor(const GroupLayout& group, std::span<const double> parameters,
                       Eigen::MatrixXd& factor);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_TERMS_COVARIANCE_H_
