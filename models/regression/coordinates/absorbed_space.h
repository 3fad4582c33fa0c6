#ifndef HMCD_MODELS_REGRESSION_COORDINATES_ABSORBED_SPACE_H_
#define HMCD_MODELS_REGRESSION_COORDINATES_ABSORBED_SPACE_H_

#include <Eigen/Core>

#include "models/regression/coordinates/setting.h"

namespace hmcd::regression {

// A few directions D among a grouping's effects in which the coefficients can make up for them:
// their mean, say, given an intercept. With the coefficients held, the effects have precision
// Q = ω·H + P; with the coefficients free to follow, less is left along D. This is the linear map
// that stretches effects of the first precision to the second, about the same centre.
class AbsorbedSpace {
 public:
  static constexpr int kMaxDirections = 6;
  // Of `kCount` directions, if the compiler knows that.
  template <int kCount = Eigen::Dynamic>
  struct Small {
    static constexpr int kMax = kCount == Eigen::Dynamic ? kMaxDirections : kCount;
    using Vector = Eigen::Matrix<double, kCount, 1, Eigen::ColMajor, kMax, 1>;
    using Matrix = Eigen::Matrix<double, kCount, kCount, Eigen::ColMajor, kMax, kMax>;
  };
  using Vector = Small<>::Vector;
  using Matrix = Small<>::Matrix;
  using Effects = Eigen::Map<Eigen::VectorXd>;

  // D′·Q·D = I at the mode, and the coefficients absorb the shares `absorbed` of that. `blocks` and
  // `scores` are the H and g of EffectMap.
  AbsorbedSpace(Eigen::MatrixXd directions, const Eigen::VectorXd& absorbed,
                const Eigen::MatrixXd& blocks, const Eigen::VectorXd& scores);

  // What Stretch leaves for PullBack.
  struct Tape {
    explicit Tape(const AbsorbedSpace& space);

    Eigen::VectorXd sums;  // For each direction d, Σⱼ dⱼ·uⱼ′ over the levels, before the stretch.
    Matrix held_root;  // Inverse roots of the two precisions along D.
    Matrix free_root;
    Vector data_pull;  // D′·(H·u − g).
    Vector whitened;   // The effects' deviation along D, in held sds.
  };

  // These change `u` or its gradient in place. Stretch returns the Jacobian, and PullBack includes
  // the gradient of its logarithm.
  double Stretch(const Setting& setting, Effects u, Tape& tape) const;
  void PullBack(const Setting& setting, const Tape& tape, Effects u_gradient,
                SettingGradient& gradient) const;
  void Shrink(const Setting& setting, Effects u) const;

 private:
  // `kEffects` and `kCount` may be Eigen::Dynamic.
  template <int kEffects, int kCount>
  void Measure(const Setting& setting, const Effects& u, Tape& tape) const;
  template <int kEffects, int kCount>
  void PullBackSized(const Setting& setting, const Tape& tape, Effects& u_gradient,
                     SettingGradient& gradient) const;
  // Calls `work` with the numbers of effects and of directions as constants, if they are common.
  template <typename Work>
  void WithSizes(const Work& work) const;

  Eigen::Index effects_;
  Eigen::MatrixXd directions_;
  Eigen::MatrixXd data_directions_;  // H·D.
  Vector scores_;                    // D′·g.
  Matrix data_;                      // D′·H·D.
  Matrix unabsorbed_;
  Eigen::MatrixXd moments_;  // A column for each pair (a, b) of directions: Σⱼ aⱼ·bⱼ′.
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_COORDINATES_ABSORBED_SPACE_H_
