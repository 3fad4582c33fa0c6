#ifndef HMCD_MODELS_REGRESSION_COORDINATES_HYPER_MAP_H_
#define HMCD_MODELS_REGRESSION_COORDINATES_HYPER_MAP_H_

#include <Eigen/Core>
#include <functional>
#include <span>
#include <vector>

#include "models/regression/coordinates/warp.h"

namespace hmcd::regression {

// Maps coordinates z to the hyperparameters h, so that z is close to a standard normal:
//
//   hⱼ = originⱼ + sdⱼ·warpⱼ((R·z)ⱼ),
//
// where R·R′ is their correlation at the mode. So they are joined by a Gaussian copula.
class HyperMap {
 public:
  // `root` has orthogonal columns; times its transpose, it is the covariance. There is no warp yet.
  HyperMap(Eigen::VectorXd origin, const Eigen::MatrixXd& root);

  const Eigen::VectorXd& origin() const { return origin_; }

  // Each warp follows the density along its own hyperparameter, with the others at the origin.
  // `log_density(z, gradient)` is that of the coordinates, under this map as it stands.
  using LogDensity = std::function<double(const Eigen::VectorXd&, Eigen::VectorXd&)>;
  void FitWarps(const LogDensity& log_density);

  // What Forward leaves for Backward.
  using Tape = std::vector<Warp::Image>;

  // Returns the log of the Jacobian, up to a constant.
  double Forward(std::span<const double> z, Eigen::VectorXd& hyper, Tape& tape) const;
  // It spends `hyper_gradient`, and includes the Jacobian's.
  void Backward(const Tape& tape, Eigen::VectorXd& hyper_gradient,
                std::span<double> z_gradient) const;
  void Invert(const Eigen::VectorXd& hyper, std::span<double> z) const;

 private:
  Eigen::VectorXd origin_;
  Eigen::VectorXd sds_;
  Eigen::MatrixXd mixing_;    // R.
  Eigen::MatrixXd unmixing_;  // Its inverse.
  std::vector<Warp> warps_;   // Empty for none.
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_COORDINATES_HYPER_MAP_H_
