#ifndef HMCD_MODELS_REGRESSION_ARRANGE_H_
#define HMCD_MODELS_REGRESSION_ARRANGE_H_

#include <vector>

#include "models/families/family.h"
#include "models/formula/design.h"
#include "models/kernels/rows.h"
#include "models/terms/layout.h"

namespace hmcd::regression {

// Lays a design out for the kernels, less each column's centre. The rows are sorted by their
// groups. Binomial and Poisson rows with the same predictors are merged, if that leaves far fewer;
// the likelihood then changes only by a constant.
kernels::Rows Arrange(const formula::Design& design, Family family, const Layout& layout,
                      const std::vector<double>& centres);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_ARRANGE_H_
