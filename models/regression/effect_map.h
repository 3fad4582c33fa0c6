#ifndef HMCD_MODELS_REGRESSION_EFFECT_MAP_H_
#define HMCD_MODELS_REGRESSION_EFFECT_MAP_H_

#include <Eigen/Core>
#include <span>
#include <vector>

#include "models/regression/layout.h"
#include "models/regression/log_product.h"
#include "models/regression/loose_space.h"
#include "models/regression/setting.h"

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
// far as its data warrant. The effects are then stretched along their loose spaces.
//
// The map is an exact change of variables. A poor H or g costs speed, never correctness.
class EffectMap {
 public:
  // Without data: u is z times a root of the prior's covariance.
  explicit EffectMap(const GroupLayout& group);

  // `level_blocks` are the Hⱼ, side by side. `precision` is P at the mode, where the effects are
  // `mode`. `coupling` is T′·X′WZ, where T·T′ is the coefficients' covariance given the effects.
  EffectMap(Eigen::MatrixXd level_blocks, const Eigen::MatrixXd& precision,
            std::span<const double> mode, const Eigen::MatrixXd& coupling);

  // What Forward leaves for Backward.
  struct Tape {
    explicit Tape(const EffectMap& map);

    Eigen::MatrixXd roots;   // The Sⱼ, side by side.
    Eigen::VectorXd shifts;  // The Sⱼ′·ω·gⱼ.
    std::vector<LooseSpace::Tape> loose;
    Eigen::MatrixXd squares;  // Σⱼ uⱼ·uⱼ′.
    SettingGradient gradient;
  };

  // Sets u. Returns the log of the Jacobian and of the effects' prior, without its normalisation.
  double Forward(const Setting& setting, std::span<const double> z, std::span<double> u,
                 Tape& tape) const;

  // Takes the gradient in u of the rest of the density, which it spends, and adds the terms that
  // Forward returned. Sets the gradient in z, and returns that in the setting.
  const SettingGradient& Backward(const Setting& setting, std::span<const double> z,
                                  std::span<const double> u, std::span<double> u_gradient,
                                  std::span<double> z_gradient, Tape& tape) const;

  void Invert(const Setting& setting, std::span<const double> u, std::span<double> z) const;

 private:
  void FindLooseSpaces(const Eigen::MatrixXd& precision, const Eigen::MatrixXd& coupling);
  template <int kEffects>
  LogProduct ForwardLevels(const Setting& setting, const double* z, double* u, Tape& tape) const;
  template <int kEffects>
  void BackwardLevels(const double* z, const double* u_gradient, double* z_gradient,
                      Tape& tape) const;
  // The tape at z = 0, and the effects there before they are stretched.
  Tape AtOrigin(const Setting& setting, Eigen::VectorXd& u) const;

  Eigen::Index effects_;
  Eigen::MatrixXd blocks_;
  Eigen::VectorXd scores_;
  std::vector<LooseSpace> loose_;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_EFFECT_MAP_H_
