#ifndef HMCD_MODELS_FAMILIES_MODIFIERS_EXTRA_ZEROS_H_
#define HMCD_MODELS_FAMILIES_MODIFIERS_EXTRA_ZEROS_H_

#include "models/families/base/family.h"

namespace hmcd::families {

// With the probability `zi` the response is 0, and otherwise it is that of `base`.
Family ZeroInflated(const Family& base);

// With the probability `hu` it is 0, and otherwise it is that of `base`, given that this isn't 0.
Family Hurdle(const Family& base);

// With the probability `zoi` it is 0 or 1, and then 1 with the probability `coi`.
Family ZeroOneInflated(const Family& base);

}  // namespace hmcd::families

#endif  // HMCD_MODELS_FAMILIES_MODIFIERS_EXTRA_ZEROS_H_
