#ifndef HMCD_MODELS_FORMULA_CATEGORIES_H_
#define HMCD_MODELS_FORMULA_CATEGORIES_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "models/formula/formula.h"
#include "models/formula/syntax/syntax.h"
#include "models/formula/values/factor.h"
#include "models/formula/values/frame.h"

namespace hmcd::formula {

// Of a binary response: 0 or 1 for each row.
absl::StatusOr<std::vector<double>> ReadOutcomes(const Node& response, ResponseKind kind,
                                                 Frame& frame);

// Of an ordinal or a nominal one.
absl::StatusOr<Factor> ReadCategories(const Node& response, ResponseKind kind, Frame& frame);

// For such a response that the table lacks: those that the formula or the options list.
absl::StatusOr<std::vector<std::string>> ListedCategories(const Node& response,
                                                          const DesignOptions& options);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_CATEGORIES_H_
