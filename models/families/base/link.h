#ifndef HMCD_MODELS_FAMILIES_BASE_LINK_H_
#define HMCD_MODELS_FAMILIES_BASE_LINK_H_

#include <string>

#include "models/bounds.h"
#include "models/value_and_slope.h"

namespace hmcd::families {

// A map from a parameter's values to those of its predictor, η.
struct Link {
  enum class Kind {
    kIdentity,
    kLog,
    kLogm1,
    kInverse,
    kSqrt,
    kSoftplus,
    kFisher,
    // Those of probabilities.
    kLogit,
    kProbit,
    kCloglog,
    kCauchit
  };

  // Of a name that there is.
  static const Link& Named(const std::string& name);

  // Only for a link that is some parameter's default, which is Bounds::Free of its range.
  Bounds::Image inverse(double eta) const { return range.At(eta); }

  std::string name;
  Kind kind;
  double (*apply)(double value);
  Bounds range = {};
};

// Turns `count` values of the link `from` into those of the default link `to`, and sets `slopes`.
// A value out of its range gives NaN. The arrays are padded to whole vectors.
void Relink(const Link& from, const Link& to, size_t count, double* values, double* slopes);

}  // namespace hmcd::families

#endif  // HMCD_MODELS_FAMILIES_BASE_LINK_H_
