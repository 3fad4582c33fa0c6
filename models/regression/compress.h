#ifndef HMCD_MODELS_REGRESSION_COMPRESS_H_
#define HMCD_MODELS_REGRESSION_COMPRESS_H_

#include <optional>
#include <span>

#include "models/kernels/rows.h"

namespace hmcd::regression {

struct Compressed {
  std::optional<kernels::Rows> rows;  // Absent if they would be no fewer.
  bool fitted_exactly = false;
};

// The sufficient statistics of a Gaussian model, as rows that give the same sum of squared
// residuals for all coefficients. Rotating rows changes no sum of squares. So the rows of each
// *cell*, which share all their groups, are rotated until only a few involve the group effects, and
// the rest of all cells are reduced to one triangular factor. No raw sum of squares is formed.
// The rows of a cell must lie together. `response` stands in for theirs.
Compressed Compress(const kernels::Rows& rows, std::span<const double> response);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_COMPRESS_H_
