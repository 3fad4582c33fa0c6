#ifndef HMCD_MODELS_FORMULA_RANGES_H_
#define HMCD_MODELS_FORMULA_RANGES_H_

#include "absl/status/status.h"
#include "models/formula/design.h"
#include "models/formula/response_kind.h"
#include "models/formula/syntax/syntax.h"
#include "models/formula/values/frame.h"

namespace hmcd::formula {

// Sets `lower` and `upper` from trunc(), and if `response` has its `y`, `low` and `high` from
// cens(). Its trials must be in place.
absl::Status AddRanges(const ResponseSyntax& syntax, ResponseKind kind, Frame& frame,
                       Response& response);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_RANGES_H_
