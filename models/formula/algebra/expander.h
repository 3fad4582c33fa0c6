#ifndef HMCD_MODELS_FORMULA_ALGEBRA_EXPANDER_H_
#define HMCD_MODELS_FORMULA_ALGEBRA_EXPANDER_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "models/formula/algebra/column_index.h"
#include "models/formula/algebra/term_algebra.h"
#include "models/formula/algebra/terms.h"
#include "models/formula/syntax/syntax.h"

namespace hmcd::formula {

// What the expansions of the parts of one formula share.
struct ExpansionContext {
  const ColumnIndex* columns;    // May be null.
  std::vector<const Node*> dot;  // What `.` stands for.
  size_t max_terms;
  TermAlgebra algebra{max_terms};
  std::vector<std::string> notes{};
  std::vector<const Node*> intercepts{};  // The names in each 0 + Intercept.

  // Equal for two expressions that mean the same, whatever the case of their names.
  std::string Key(const Node& variable) const;

  absl::Status TooManyTerms(const Place& place) const;
};

// An expression of formula operators, expanded.
struct Expansion {
  Terms terms;
  std::vector<const Node*> offsets;  // Calls of offset().
  std::vector<const Node*> smooths;  // Calls of s().
  std::vector<const Node*> bars;     // Chains of `|` or `||`.
};

// A term that is just `response`, which may be null, is left out with a note.
absl::StatusOr<Expansion> Expand(const Node& expression, const Node* response,
                                 ExpansionContext& context);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_ALGEBRA_EXPANDER_H_
