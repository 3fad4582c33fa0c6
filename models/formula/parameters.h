#ifndef HMCD_MODELS_FORMULA_PARAMETERS_H_
#define HMCD_MODELS_FORMULA_PARAMETERS_H_

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "models/formula/algebra/terms.h"
#include "models/formula/design.h"
#include "models/formula/formula.h"
#include "models/formula/syntax/syntax.h"

namespace hmcd::formula {

// In these, `families` has one for each response, and `design` has its responses already.

// Sets the responses' tags and fixed values, and the predictors as far as their names and places.
// Returns the right side of each predictor.
absl::StatusOr<std::vector<PredictorSyntax>> AddParameters(const Syntax& syntax,
                                                           std::span<const FamilyOptions> families,
                                                           Design& design);

// Settles whether the residuals are correlated.
absl::Status AddResidualCorrelation(const Syntax& syntax, std::span<const FamilyOptions> families,
                                    Design& design, Remarks& remarks);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_PARAMETERS_H_
