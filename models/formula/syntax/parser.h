#ifndef HMCD_MODELS_FORMULA_SYNTAX_PARSER_H_
#define HMCD_MODELS_FORMULA_SYNTAX_PARSER_H_

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "models/formula/syntax/syntax.h"

namespace hmcd::formula {

// Reads `response | additions ~ predictors` by R's grammar, and any further formulas and values
// after commas, all perhaps inside bf(); or a sum of such. The result points into `formula`.
absl::StatusOr<Syntax> ParseSyntax(absl::string_view formula, int max_nesting);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_SYNTAX_PARSER_H_
