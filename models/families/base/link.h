#ifndef HMCD_MODELS_FAMILIES_BASE_LINK_H_
#define HMCD_MODELS_FAMILIES_BASE_LINK_H_

#include <string>

#include "models/value_and_slope.h"

namespace hmcd::families {

// A map from a parameter's values to those of its predictor, η.
struct Link {
  // Of a name that there is.
  static const Link& Named(const std::string& name);

  std::string name;
  double (*apply)(double value);
  ValueAndSlope (*inverse)(double eta);
  // The logit of the inverse, where that would round to 0 or 1 long before this overflows.
  ValueAndSlope (*log_odds)(double eta) = nullptr;
};

}  // namespace hmcd::families

#endif  // HMCD_MODELS_FAMILIES_BASE_LINK_H_
