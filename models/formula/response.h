#ifndef HMCD_MODELS_FORMULA_RESPONSE_H_
#define HMCD_MODELS_FORMULA_RESPONSE_H_

#include <vector>

#include "absl/status/status.h"
#include "models/formula/design.h"
#include "models/formula/formula.h"
#include "models/formula/syntax/syntax.h"
#include "models/formula/values/frame.h"

namespace hmcd::formula {

// Whether the family takes a left side of this form.
absl::Status CheckLeftSide(const ResponseSyntax& syntax, const FamilyOptions& family);

// What gives the trials of rows without a response, or null: the n of trials(n) or of
// `cbind(y, n - y)`, else the whole `cbind`.
const Node* SourceOfTrials(const ResponseSyntax& syntax);

// A left side, and how much of it a table gives.
struct LeftSide {
  const ResponseSyntax& syntax;
  const FamilyOptions& family;
  bool has_response;
  bool has_trials;  // Matters only without the response.

  // Those of the columns in which a row must have cells.
  std::vector<const Node*> Names() const;

  // Fills in the rows of `response`, which has its name, and any categories that they show.
  absl::Status Read(Frame& frame, Response& response) const;
};

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_RESPONSE_H_
