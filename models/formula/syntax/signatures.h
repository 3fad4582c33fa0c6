#ifndef HMCD_MODELS_FORMULA_SYNTAX_SIGNATURES_H_
#define HMCD_MODELS_FORMULA_SYNTAX_SIGNATURES_H_

#include "absl/status/status.h"
#include "models/formula/syntax/syntax.h"

namespace hmcd::formula {

// Checks that the function of `call` exists and has what it needs, and gives each argument its
// parameter as R does: by name first, then by position.
absl::Status BindArguments(Node& call);

// The same for a call after the bar of a response, such as trials(n).
absl::Status BindAddition(Node& call);

// Whether a call of this name means something in an expression, and nothing after that bar.
bool IsOnlyFunction(absl::string_view name);

// The refusal of something of brms's that formulas here lack.
absl::Status NeedsStan(const Place& place, absl::string_view what);

// Whether `node` is ordered(x), or factor(x, ordered = TRUE).
bool IsOrdered(const Node& node);

// Whether `node` is a call of poly(), ns() or bs().
bool MakesColumns(const Node& node);

// Whether `node` is a call of factor(), relevel() or the like, on its argument "x".
bool MakesFactor(const Node& node);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_SYNTAX_SIGNATURES_H_
