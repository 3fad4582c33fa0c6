#ifndef HMCD_MODELS_FORMULA_CODING_H_
#define HMCD_MODELS_FORMULA_CODING_H_

#include <map>
#include <string>
#include <vector>

#include "models/formula/algebra/terms.h"
#include "models/formula/predictor.h"

namespace hmcd::formula {

using Predictors = std::map<const Node*, Predictor>;

// With more, rounding spoils the highest degrees.
inline constexpr size_t kMaxLevelsOfPoly = 30;

// A variable as it enters one term.
struct CodedVariable {
  const Predictor* predictor;
  int first_level =
      0;  // Of a factor: 1 if it is coded by contrasts, which are one fewer than its levels.

  // Whether it is a factor whose columns are more than indicators of levels.
  bool HasWeights() const {
    return first_level == 1 && predictor->contrasts != Contrasts::kTreatment;
  }
  // If so, what one of its columns holds for each level.
  std::vector<double> Weights(size_t column) const;
  // What R puts after the variable's name.
  std::string Suffix(size_t column) const;

  size_t width() const {
    return predictor->factor ? predictor->factor->levels.size() - first_level
                             : predictor->columns.size();
  }
};

using CodedTerm = std::vector<CodedVariable>;

// R's rule, after Chambers & Hastie (1992): a factor loses its baseline in a term if the rest of
// that term is empty or lies within an earlier one. Without an intercept, the first factor of all
// keeps its baseline.
std::vector<CodedTerm> CodeTerms(const Terms& terms, const Predictors& predictors);

// The number of columns of a term, which may be vast.
double Width(const CodedTerm& term);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_CODING_H_
