#ifndef HMCD_MODELS_REGRESSION_COORDINATES_SETTING_H_
#define HMCD_MODELS_REGRESSION_COORDINATES_SETTING_H_

#include <Eigen/Core>

namespace hmcd::regression {

// The hyperparameters, as far as the map to one grouping's effects depends on them.
struct Setting {
  const Eigen::MatrixXd& precision;  // P: of one level's effects, under their prior.
  double data_weight;                // ω: the data's precision, as a multiple of that at the mode.
};

struct SettingGradient {
  Eigen::MatrixXd precision;
  double data_weight = 0;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_COORDINATES_SETTING_H_
