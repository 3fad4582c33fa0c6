#ifndef HMCD_MODELS_REGRESSION_EFFECT_MAP_H_
#define HMCD_MODELS_REGRESSION_EFFECT_MAP_H_

#include <Eigen/Core>
#include <span>
#include <vector>

#include "models/regression/layout.h"

namespace hmcd::regression {

// Maps coordinates z to one grouping's effects u, so that z is close to a standard normal whatever
// the hyperparameters are. This removes the funnel between a group sd and its effects.
//
// Near the mode, the data give level j a precision ω·Hⱼ and a score ω·gⱼ, where ω follows 1/sigma².
// With P the prior's precision and SⱼSⱼ′ = (ω·Hⱼ + P)⁻¹,
//
//   uⱼ = Sⱼ·(Sⱼ′·ω·gⱼ + wⱼ).
//
// So a level with no data is non-centred, one with much data is centred, and each lies between as
// far as its data warrant (compare Tan 2021). w is z, stretched along the *loose directions*, in
// which the coefficients can make up for the effects: their mean, say, given an intercept.
//
// The map is an exact change of variables. A poor H or g costs speed, never correctness.
class EffectMap {
 public:
  // Without data: u is z times a root of the prior's covariance.
  explicit EffectMap(const GroupLayout& group);

  // `precision` is P at the mode, where ω is 1 and the effects are `mode`. `coupling` is T′·X′WZ,
  // where T·T′ is the coefficients' covariance given the effects.
  EffectMap(const GroupLayout& group, Eigen::MatrixXd level_blocks,
            const Eigen::MatrixXd& precision, std::span<const double> mode,
            const Eigen::MatrixXd& coupling);

  // What Forward leaves for Backward.
  struct Tape {
    explicit Tape(const EffectMap& map);

    Eigen::MatrixXd roots;      // The Sⱼ, side by side.
    Eigen::VectorXd shifts;     // The Sⱼ′·ω·gⱼ.
    Eigen::VectorXd stretched;  // w.
    Eigen::MatrixXd precision_gradient;
  };

  // The hyperparameters, as far as the map depends on them.
  struct Setting {
    const Eigen::MatrixXd& precision;
    double data_weight;  // ω.
  };

  // Sets u. Returns the log of the Jacobian and of the effects' prior, without its normalisation.
  double Forward(const Setting& setting, std::span<const double> z, std::span<double> u,
                 Tape& tape) const;

  // Takes the gradient in u of the rest of the density, and adds the terms that Forward returned.
  // Sets the gradients in z and in P, the latter on the tape, and returns the gradient in ω.
  double Backward(const Setting& setting, std::span<const double> z, std::span<const double> u,
                  std::span<const double> u_gradient, std::span<double> z_gradient,
                  Tape& tape) const;

  void Invert(const Setting& setting, std::span<const double> u, std::span<double> z) const;

 private:
  // A unit vector e in w. Along d = S·e at the mode, the effects' precision is ω·data + Σⱼ dⱼ′P·dⱼ;
  // with the coefficients free to follow, only ω·unabsorbed is left of the first part.
  struct LooseDirection {
    struct Precisions {
      double held;
      double free;
    };
    Precisions At(const Setting& setting) const;

    Eigen::VectorXd vector;
    Eigen::MatrixXd moment;  // Σⱼ dⱼdⱼ′.
    double data;
    double unabsorbed;
  };

  void FindLooseDirections(const Eigen::MatrixXd& precision, const Eigen::MatrixXd& coupling);
  template <int kEffects>
  double ForwardLevels(const Setting& setting, std::span<double> u, Tape& tape) const;
  template <int kEffects>
  double BackwardLevels(const Setting& setting, std::span<const double> u,
                        std::span<const double> u_gradient, std::span<double> w_gradient,
                        Tape& tape) const;
  // The tape at z = 0, and the effects there.
  Tape AtOrigin(const Setting& setting, Eigen::VectorXd& u) const;

  Eigen::Index effects_;
  Eigen::MatrixXd blocks_;  // The Hⱼ, side by side.
  Eigen::VectorXd scores_;
  std::vector<LooseDirection> loose_;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_EFFECT_MAP_H_
