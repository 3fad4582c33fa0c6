#ifndef HMCD_MODELS_REGRESSION_COORDINATES_DRIFT_H_
#define HMCD_MODELS_REGRESSION_COORDINATES_DRIFT_H_

#include <Eigen/Core>
#include <functional>
#include <optional>

namespace hmcd::regression {

// How some numbers follow one hyperparameter: a cubic spline through their values at even steps,
// which is straight beyond those.
class Drift {
 public:
  struct Sample {
    Eigen::VectorXd values;
    double log_density;
  };
  // `at(x)` gives the numbers and the log density of x, or nothing if it fails. It is called from
  // `origin` outwards until that density has fallen far, and starts each side with the origin.
  static std::optional<Drift> Fit(size_t hyper, double origin, double sd,
                                  const std::function<std::optional<Sample>(double)>& at);

  size_t hyper() const { return hyper_; }

  // Adds the numbers at x, less those at the origin, to `sum`.
  void Add(double x, Eigen::VectorXd& sum) const;
  // The slope in x of their inner product with `weights`.
  double Slope(double x, const Eigen::VectorXd& weights) const;

 private:
  Drift(size_t hyper, double first, double step, Eigen::MatrixXd points)
      : hyper_(hyper), first_(first), step_(step), points_(std::move(points)) {}

  // The first of the four points that bear on x, and how far x is past the second.
  std::pair<Eigen::Index, double> Locate(double x) const;

  size_t hyper_;
  double first_, step_;
  Eigen::MatrixXd points_;  // The B-spline's control points, a column each.
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_COORDINATES_DRIFT_H_
