#ifndef HMCD_MODELS_REGRESSION_COORDINATES_EFFECT_MAP_H_
#define HMCD_MODELS_REGRESSION_COORDINATES_EFFECT_MAP_H_

#include <Eigen/Core>
#include <span>
#include <vector>

#include "models/kernels/levels.h"
#include "models/regression/coordinates/absorbed_space.h"
#include "models/regression/coordinates/setting.h"
#include "models/regression/laplace/nesting.h"
#include "models/terms/layout.h"

namespace hmcd::regression {

// Maps coordinates z to one grouping's effects u, so that z is close to a standard normal whatever
// the hyperparameters are. This removes the funnel between a group sd and its effects.
//
// Near the mode, the data give level j a precision ω·Hⱼ and a score ω·gⱼ. With P the prior's
// precision and Sⱼ·Sⱼ′ = (ω·Hⱼ + P)⁻¹,
//
//   uⱼ = Sⱼ·(Sⱼ′·ω·gⱼ + zⱼ).
//
// So a level with no data is non-centred, one with much data is centred, and each lies between as
// far as its data warrant. The effects are then stretched along their absorbed spaces.
//
// The effects of a grouping that this one is nested in shift its scores.
//
// The map is an exact change of variables. A poor H or g costs speed, never correctness.
class EffectMap {
 public:
  // Without data: u is z times a root of the prior's covariance.
  EffectMap(const Layout& layout, size_t group);

  // `precision` is P at the mode, where the latents are `mode`.
  EffectMap(const Layout& layout, Conditional conditional, const Eigen::MatrixXd& precision,
            const Eigen::VectorXd& mode);

  size_t group() const { return data_.group; }

  // What Forward leaves for Backward.
  struct Tape {
    explicit Tape(const EffectMap& map);

    Eigen::VectorXd scores;    // The gⱼ; after Backward, the gradient in them.
    Eigen::VectorXd absorbed;  // By the coefficients, of a parent's move.
    Eigen::MatrixXd roots;     // The Sⱼ, side by side.
    Eigen::VectorXd shifts;    // The Sⱼ′·ω·gⱼ.
    std::vector<AbsorbedSpace::Tape> spaces;
    Eigen::MatrixXd squares;  // Σⱼ uⱼ·uⱼ′.
    SettingGradient gradient;
  };

  // The spans are of all the latents, or their coordinates. The parents' effects must be set first.
  //
  // Sets u. Returns the log of the Jacobian and of the effects' prior, without its normalisation.
  double Forward(const Setting& setting, std::span<const double> position, std::span<double> latent,
                 Tape& tape) const;

  // Takes the gradient in u of the rest of the density, which it spends, and adds the terms that
  // Forward returned. Sets the gradient in z, adds to the parents', and returns that in the
  // setting.
  const SettingGradient& Backward(const Setting& setting, std::span<const double> position,
                                  std::span<const double> latent, std::span<double> latent_gradient,
                                  std::span<double> gradient, Tape& tape) const;

  void Invert(const Setting& setting, std::span<const double> latent,
              std::span<double> position) const;

 private:
  void FindAbsorbedSpaces(const Eigen::MatrixXd& precision);
  void SetScores(std::span<const double> latent, Tape& tape) const;
  kernels::Levels ForKernels(double data_weight, const double* z, Tape& tape) const;
  void ForwardLevels(const Setting& setting, const double* z, double* u, Tape& tape) const;
  void BackwardLevels(double data_weight, const double* z, const double* u_gradient,
                      double* z_gradient, Tape& tape) const;
  // The effects at z = 0, before they are stretched.
  Eigen::VectorXd Centre(const Setting& setting, Tape& tape) const;

  size_t first_;
  Eigen::Index effects_;
  Conditional data_;
  Eigen::VectorXd scores_;  // With the parents at their mode.
  std::vector<AbsorbedSpace> absorbed_spaces_;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_COORDINATES_EFFECT_MAP_H_
