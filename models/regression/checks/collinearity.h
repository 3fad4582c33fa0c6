#ifndef HMCD_MODELS_REGRESSION_CHECKS_COLLINEARITY_H_
#define HMCD_MODELS_REGRESSION_CHECKS_COLLINEARITY_H_

#include <Eigen/Core>
#include <vector>

namespace hmcd::regression {

// Given X′WX, the sets of columns whose coefficients the data cannot tell apart. Each set ends with
// a column that is a combination of the others in it.
std::vector<std::vector<size_t>> CollinearSets(const Eigen::MatrixXd& gram);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_CHECKS_COLLINEARITY_H_
