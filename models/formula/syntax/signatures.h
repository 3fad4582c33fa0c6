#ifndef HMCD_MODELS_FORMULA_SYNTAX_SIGNATURES_H_
#define HMCD_MODELS_FORMULA_SYNTAX_SIGNATURES_H_

#include "absl/status/status.h"
#include "models/formula/syntax/syntax.h"

namespace hmcd::formula {

// Checks that the function of `call` exists and has what it needs, and gives each argument its
// parameter as R does: by name first, then by position.
absl::Status BindArguments(Node& call);

// Whether `node` is a call of factor(), relevel() or the like, on its argument "x".
bool MakesFactor(const Node& node);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_SYNTAX_SIGNATURES_H_
