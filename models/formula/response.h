#ifndef HMCD_MODELS_FORMULA_RESPONSE_H_
#define HMCD_MODELS_FORMULA_RESPONSE_H_

#include "absl/status/status.h"
#include "models/formula/design.h"
#include "models/formula/formula.h"
#include "models/formula/syntax/syntax.h"
#include "models/formula/values/frame.h"

namespace hmcd::formula {

// Whether a family that needs `kind` takes a response of this form.
absl::Status CheckResponseKind(const Node& response, ResponseKind kind);

// Sets the response of `design`, its name and its trials.
absl::Status AddResponse(const Node& response, ResponseKind kind, Frame& frame, Design& design);

// The part of `cbind` that gives the trials: the n of `cbind(y, n - y)`, else the whole call.
const Node& SourceOfTrials(const Node& cbind);

// Sets the trials of `design` from that part alone.
absl::Status AddTrials(const Node& source, Frame& frame, Design& design);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_RESPONSE_H_
