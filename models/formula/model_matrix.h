#ifndef HMCD_MODELS_FORMULA_MODEL_MATRIX_H_
#define HMCD_MODELS_FORMULA_MODEL_MATRIX_H_

#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "models/formula/algebra/terms.h"
#include "models/formula/design.h"
#include "models/formula/values/frame.h"

namespace hmcd::formula {

// R's model.matrix, less the columns that didn't vary at the fit. `grouping` is the name of the
// grouping whose effects these are, or empty for the fixed terms.
absl::StatusOr<std::vector<DesignColumn>> ModelMatrix(const Terms& terms,
                                                      absl::string_view grouping, Frame& frame);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_MODEL_MATRIX_H_
