#ifndef HMCD_MODELS_FORMULA_ALGEBRA_TERM_ALGEBRA_H_
#define HMCD_MODELS_FORMULA_ALGEBRA_TERM_ALGEBRA_H_

#include <cstddef>
#include <vector>

#include "absl/container/flat_hash_set.h"

namespace hmcd::formula {

// The variables of one term, by number, ascending.
using VariableSet = std::vector<int>;

// Distinct terms, in order of arrival.
struct TermSet {
  std::vector<VariableSet> ordered;
  absl::flat_hash_set<VariableSet> members;
};

// The operators of Wilkinson & Rogers (1973), with the terms in R's order. Their work is bounded:
// once a result has too many terms or has taken too long, `overflowed` is true and all results are
// meaningless.
class TermAlgebra {
 public:
  explicit TermAlgebra(size_t max_terms);

  bool overflowed() const { return overflowed_; }

  void Insert(TermSet& set, VariableSet term);

  TermSet Plus(TermSet left, const TermSet& right);
  TermSet Minus(TermSet left, const TermSet& right);
  TermSet Interact(const TermSet& left, const TermSet& right);  // left:right
  TermSet Cross(TermSet left, const TermSet& right);            // left * right
  TermSet Nest(TermSet outer, const TermSet& inner);            // outer / inner
  TermSet Within(const TermSet& inner, const TermSet& outer);   // inner %in% outer
  TermSet Power(const TermSet& base, int exponent);

 private:
  void Charge(const VariableSet& term);

  size_t max_terms_;
  size_t work_left_;
  bool overflowed_ = false;
};

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_ALGEBRA_TERM_ALGEBRA_H_
