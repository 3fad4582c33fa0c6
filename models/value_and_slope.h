#ifndef HMCD_MODELS_VALUE_AND_SLOPE_H_
#define HMCD_MODELS_VALUE_AND_SLOPE_H_

namespace hmcd {

struct ValueAndSlope {
  double value;
  double slope;
};

}  // namespace hmcd

#endif  // HMCD_MODELS_VALUE_AND_SLOPE_H_
