#ifndef HMCD_MODELS_REGRESSION_COORDINATES_SHRINKAGE_MAP_H_
#define HMCD_MODELS_REGRESSION_COORDINATES_SHRINKAGE_MAP_H_

#include <Eigen/Core>
#include <span>

#include "models/regression/laplace/laplace.h"
#include "models/regression/shrinkage.h"

namespace hmcd::regression {

// In place of CoefficientMap, where hyperparameters set the prior precisions D of some
// coefficients. With A and g the data's precision and score near the mode, and P the other priors'
// precision,
//
//   b = S·(S′·r + z),   S·S′ = (ω·A + P + D)⁻¹,   r = ω·(g − A_effects·(u − û)) + P·b̂.
//
// For a normal response that is the coefficients' exact posterior, so there is no funnel. It costs
// a Cholesky decomposition for each gradient. The calls are those of CoefficientMap.
class ShrinkageMap {
 public:
  ShrinkageMap(const Problem& problem, const Laplace& laplace, const Shrinkage& at_mode);

  struct Tape {
    explicit Tape(const ShrinkageMap& map);
    Eigen::MatrixXd root;   // S, upper triangular.
    Eigen::VectorXd score;  // The factor of ω in r.
    Eigen::VectorXd shift;  // S′·r.
    Eigen::VectorXd scratch, first_sums, second_sums;
  };

  double Forward(double data_weight, const Shrinkage& shrinkage, std::span<const double> z,
                 std::span<double> latent, Tape& tape) const;
  // It also adds to `hyper_gradient`.
  double Backward(double data_weight, const Shrinkage& shrinkage, std::span<const double> z,
                  std::span<double> latent_gradient, std::span<double> z_gradient,
                  std::span<double> hyper_gradient, Tape& tape) const;
  void Invert(double data_weight, const Shrinkage& shrinkage, std::span<const double> latent,
              std::span<double> z) const;

 private:
  // Sets the tape's root, score and shift.
  void Factor(double data_weight, const Shrinkage& shrinkage, std::span<const double> latent,
              Tape& tape) const;

  Eigen::MatrixXd data_;      // A, with what the priors have off the diagonal.
  Eigen::MatrixXd coupling_;  // A_effects.
  Eigen::VectorXd prior_;     // The diagonal of P.
  Eigen::VectorXd prior_score_;
  Eigen::VectorXd score_;  // With the effects at 0.
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_COORDINATES_SHRINKAGE_MAP_H_
