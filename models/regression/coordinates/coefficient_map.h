#ifndef HMCD_MODELS_REGRESSION_COORDINATES_COEFFICIENT_MAP_H_
#define HMCD_MODELS_REGRESSION_COORDINATES_COEFFICIENT_MAP_H_

#include <Eigen/Core>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "models/regression/laplace/laplace.h"
#include "models/regression/problem.h"

namespace hmcd::regression {

// Maps coordinates z to the coefficients b, so that z is close to a standard normal whatever the
// effects u and the data's weight ω are:
//
//   b = b̂ + T·(s ∘ z − K·(u − û)),   sᵢ = (ω·dᵢ + 1 − dᵢ)^−½.
//
// T·T′ is their covariance at the mode, given u, which subsumes the paper's QR step. Its columns
// are chosen so that the data's share of the precision is diagonal too, with entries d.
//
// Spans of latents hold the coefficients and then all effects.
class CoefficientMap {
 public:
  // The coordinates are the coefficients as reported.
  explicit CoefficientMap(const Problem& problem) : problem_(problem) {}

  static absl::StatusOr<CoefficientMap> Standardizing(const Problem& problem,
                                                      const Laplace& laplace);

  const Eigen::MatrixXd& basis() const { return basis_; }  // T.

  // What Forward leaves for Backward.
  struct Tape {
    explicit Tape(const CoefficientMap& map);

    Eigen::VectorXd scales;
    Eigen::VectorXd scratch;
  };

  // Sets the coefficients from z and the effects. Returns the log of the Jacobian.
  double Forward(double data_weight, std::span<const double> z, std::span<double> latent,
                 Tape& tape) const;

  // Sets the gradient in z, adds to the effects' gradient, and returns the gradient in ω. All
  // include the Jacobian's.
  double Backward(std::span<const double> z, std::span<double> latent_gradient,
                  std::span<double> z_gradient, Tape& tape) const;

  void Invert(double data_weight, std::span<const double> latent, std::span<double> z) const;

 private:
  bool standardizes() const { return basis_.size() > 0; }

  const Problem& problem_;
  Eigen::VectorXd mode_;
  Eigen::MatrixXd basis_;
  Eigen::MatrixXd inverse_basis_;
  Eigen::MatrixXd coupling_;      // K = T′·X′WZ.
  Eigen::VectorXd coupled_mode_;  // K·û.
  Eigen::VectorXd data_shares_;   // Zero if ω is always 1.
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_COORDINATES_COEFFICIENT_MAP_H_
