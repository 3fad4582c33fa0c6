#ifndef HMCD_MODELS_REGRESSION_COORDINATES_BOUND_MAP_H_
#define HMCD_MODELS_REGRESSION_COORDINATES_BOUND_MAP_H_

#include <Eigen/Core>
#include <optional>
#include <span>
#include <vector>

#include "models/regression/coordinates/warp.h"
#include "models/regression/problem.h"

namespace hmcd::regression {

// Bends each coefficient whose prior has bounds, so that it stays within them. The bend carries the
// Laplace approximation's normal to about the normal that is cut off there. The other coefficients
// follow by their regression on it.
class BoundMap {
 public:
  BoundMap() = default;
  // `root`, times its transpose, is the coefficients' covariance.
  BoundMap(const Problem& problem, const Eigen::VectorXd& mode, const Eigen::MatrixXd& root);

  // The spans start with the coefficients. Forward adds to `log_jacobian`, and Backward includes
  // its gradient.
  void Forward(std::span<double> latent, double& log_jacobian) const;
  void Backward(std::span<const double> latent, std::span<double> gradient) const;
  void Invert(std::span<double> latent) const;

 private:
  struct Bend {
    Bend(size_t its_index, const Prior& prior, double its_mode, double its_sd);
    Bounds::Image At(double straight) const;
    double Invert(double bent) const;

    size_t index;
    Bounds bounds;
    double mode, sd;
    double origin, unit;  // The mode and an sd, on the scale of Bounds::Free.
    // Under a gamma or an inverse gamma there is none, and the bend is mode·exp(b/mode − 1). The
    // checkpoints of stored jobs depend on that.
    std::optional<Warp> warp;
  };

  std::vector<Bend> bends_;
  Eigen::MatrixXd following_;  // Those regressions: a column for each bend.
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_COORDINATES_BOUND_MAP_H_
