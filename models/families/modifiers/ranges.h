#ifndef HMCD_MODELS_FAMILIES_MODIFIERS_RANGES_H_
#define HMCD_MODELS_FAMILIES_MODIFIERS_RANGES_H_

#include "models/families/base/family.h"

namespace hmcd::families {

// The log probability of a response over `low` and at most `high`. An end may be infinite.
void LogMasses(const Family& family, const Cases& cases, const double* low, const double* high,
               const Terms& terms);

// The log densities, with the cases' censoring and truncation.
void LogDensitiesInRanges(const Family& family, const Cases& cases, const Terms& terms);

}  // namespace hmcd::families

#endif  // HMCD_MODELS_FAMILIES_MODIFIERS_RANGES_H_
