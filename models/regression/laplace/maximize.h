#ifndef HMCD_MODELS_REGRESSION_LAPLACE_MAXIMIZE_H_
#define HMCD_MODELS_REGRESSION_LAPLACE_MAXIMIZE_H_

#include <Eigen/Core>
#include <functional>

namespace hmcd::regression {

struct Peak {
  Eigen::VectorXd point;
  // Orthogonal columns, with root·root′ the inverse of the curvature there. None is longer than 2,
  // however flat the peak.
  Eigen::MatrixXd root;
};

// Maximises a smooth log density of a few variables that are on a log scale, by Newton's method
// with steps of `difference` for its derivatives. It stops early where the function returns −∞ all
// around.
Peak Maximize(const std::function<double(const Eigen::VectorXd&)>& function, Eigen::VectorXd start,
              double difference);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_LAPLACE_MAXIMIZE_H_
