#ifndef HMCD_MODELS_FAMILIES_MODIFIERS_TRUNCATED_H_
#define HMCD_MODELS_FAMILIES_MODIFIERS_TRUNCATED_H_

#include "models/families/base/family.h"

namespace hmcd::families {

// The mean of a truncated response in each case. All must have the same bounds and trials.
void TruncatedMeans(const Family& family, const Cases& cases, double* means);

// One that is over `range.lower` and at most `range.upper`.
double DrawTruncated(const Family& family, Random& random, Row<double> row, Bounds range,
                     Values working);

}  // namespace hmcd::families

#endif  // HMCD_MODELS_FAMILIES_MODIFIERS_TRUNCATED_H_
