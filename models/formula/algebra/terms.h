#ifndef HMCD_MODELS_FORMULA_ALGEBRA_TERMS_H_
#define HMCD_MODELS_FORMULA_ALGEBRA_TERMS_H_

#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "models/formula/algebra/column_index.h"
#include "models/formula/syntax/syntax.h"

namespace hmcd::formula {

// The variables that are multiplied in a term, in order of first mention. A variable is any
// expression that isn't made of formula operators: `x`, `log(x)`, `I(a + b)`.
using Term = std::vector<const Node*>;

// What makes one model matrix. Within it, a variable is always the same node.
struct Terms {
  bool intercept = true;
  std::vector<Term> terms;             // Main effects first, then interactions by degree.
  size_t predictor = 0;                // In ModelTerms::predictors.
  std::string prefix = {};             // Of the names of its columns.
  std::string id = {};                 // The p of (x | p | g).
  bool intercept_is_ordinary = false;  // It is written as 0 + Intercept.
};

// The part of one formula that isn't in group terms.
struct PredictorTerms {
  Terms fixed;
  std::vector<const Node*> offsets;  // The arguments of offset().
  std::vector<const Node*> smooths;  // Calls of s().
};

// All that varies by one grouping factor.
struct GroupTerms {
  std::string name;
  Term factors;
  // The effects of a block are correlated, and so are those of neighbours with the same id.
  std::vector<Terms> blocks;
};

// A formula with its operators expanded. It points into its Syntax.
struct ModelTerms {
  std::vector<PredictorTerms> predictors;
  std::vector<GroupTerms> groups;
  std::vector<const Node*> not_columns;  // Names that are ids, or the Intercept of 0 + Intercept.
  std::vector<std::string> notes;
  std::vector<Node> dot_names;  // Owns the variables that `.` stands for.

  // The names in the offsets and in the terms that remain: those of the columns that predict.
  std::vector<const Node*> PredictorNames() const;
};

// The right side of one linear predictor.
struct PredictorSyntax {
  const Node* response;
  const Node* right;
  std::string prefix = {};  // Of the names of its columns.
};

// Each right side once, which is all that can be known before the responses are read.
std::vector<PredictorSyntax> RightSides(const Syntax& syntax);

// Without `columns`, `.` is taken for a variable and names that differ by case are distinct, which
// is enough to check a formula before there is a table.
absl::StatusOr<ModelTerms> ExpandTerms(const Syntax& syntax,
                                       std::span<const PredictorSyntax> predictors,
                                       const ColumnIndex* columns, size_t max_terms);

// "wool:tension".
std::string Label(const Term& term);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_ALGEBRA_TERMS_H_
