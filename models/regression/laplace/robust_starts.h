#ifndef HMCD_MODELS_REGRESSION_LAPLACE_ROBUST_STARTS_H_
#define HMCD_MODELS_REGRESSION_LAPLACE_ROBUST_STARTS_H_

#include <Eigen/Core>
#include <vector>

#include "models/families/base/family.h"
#include "models/kernels/rows.h"

namespace hmcd::regression {

struct RobustFit {
  Eigen::VectorXd coefficients;
  double scale;  // Of the residuals.
};

// Least-squares fits to about half of the rows, without the group effects. Outliers can give a
// Student-t posterior a false peak near the fit to all rows; these start the search elsewhere. One
// begins from the half whose predictors are least extreme, and one from the half whose responses
// are. Each then moves to the half that it fits best (Rousseeuw & Van Driessen 2006).
// The responses are taken on the scale of mu's link, and those beyond its reach are left out.
std::vector<RobustFit> RobustStarts(const kernels::Rows& rows, const families::Parameter& mu,
                                    const Eigen::MatrixXd& prior_curvature);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_LAPLACE_ROBUST_STARTS_H_
