#ifndef HMCD_MODELS_REGRESSION_ARRANGE_H_
#define HMCD_MODELS_REGRESSION_ARRANGE_H_

#include <vector>

#include "models/formula/design.h"
#include "models/kernels/rows.h"
#include "models/terms/layout.h"

namespace hmcd::regression {

// With room for the layout's predictors.
kernels::Rows EmptyRows(size_t count, const Layout& layout);

// Lays a design out for the kernels, less each column's centre. The rows are sorted by their
// groups; `order` gets the design's row for each. Rows with the same predictors are merged, if the
// family's statistics allow it and that leaves far fewer; the likelihood then changes only by a
// constant.
kernels::Rows Arrange(const formula::Design& design, const Layout& layout,
                      const std::vector<double>& centres, std::vector<uint32_t>& order);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_ARRANGE_H_
