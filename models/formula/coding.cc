#include "models/formula/coding.h"

#include <algorithm>
#include <numeric>

#include "absl/algorithm/container.h"
#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"

namespace hmcd::formula {
namespace {

constexpr double kVast = 1e100;  // A cap, so that a later width of zero never meets infinity.

// The terms so far, indexed so that a search among thousands stays short.
class EarlierTerms {
 public:
  void Add(const Term& term) {
    for (const Node* variable : term) with_variable_[variable].push_back(&term);
  }

  // Whether one of them has all the variables of `term`, leaving aside `except`.
  bool Cover(const Term& term, const Node* except) const {
    Term rest = term;
    std::erase(rest, except);
    const std::vector<const Term*>* fewest = nullptr;
    for (const Node* variable : rest) {
      const auto found = with_variable_.find(variable);
      if (found == with_variable_.end()) return false;
      if (fewest == nullptr || found->second.size() < fewest->size()) fewest = &found->second;
    }
    return rest.empty() ||
           absl::c_any_of(*fewest, [&](const Term* earlier) { return Includes(*earlier, rest); });
  }

 private:
  // All terms list their variables in the same order.
  static bool Includes(const Term& whole, const Term& part) {
    size_t matched = 0;
    for (const Node* variable : whole)
      matched += matched < part.size() && part[matched] == variable;
    return matched == part.size();
  }

  absl::flat_hash_map<const Node*, std::vector<const Term*>> with_variable_;
};

}  // namespace

std::vector<double> CodedVariable::Weights(size_t column) const {
  std::vector<double> weights(predictor->factor->levels.size());
  const auto count = static_cast<double>(weights.size()), before = static_cast<double>(column + 1);
  if (predictor->contrasts == Contrasts::kPoly) {
    std::iota(weights.begin(), weights.end(), 1);
    weights =
        OrthogonalPolynomials::Fit(weights, static_cast<int>(column + 1)).Columns(weights).back();
    // So that a column of an interaction that should be zero is, and is dropped.
    if (weights.size() % 2 == 1 && column % 2 == 0) weights[weights.size() / 2] = 0;
  } else if (predictor->contrasts == Contrasts::kSum) {
    weights[column] = 1;
    weights.back() = -1;
  } else if (predictor->contrasts == Contrasts::kHelmert) {
    std::fill_n(weights.begin(), column + 1, -1);
    weights[column + 1] = before;
  } else {
    std::ranges::fill(weights, before / count);
    std::fill_n(weights.begin(), column + 1, (before - count) / count);
  }
  return weights;
}

std::string CodedVariable::Suffix(size_t column) const {
  if (!predictor->factor) return predictor->columns.size() > 1 ? absl::StrCat(column + 1) : "";
  const std::vector<std::string>& levels = predictor->factor->levels;
  if (!HasWeights()) return levels[column + first_level];
  if (predictor->contrasts == Contrasts::kSdif) return levels[column + 1] + "-" + levels[column];
  if (predictor->contrasts != Contrasts::kPoly) return absl::StrCat(column + 1);
  return column < 3 ? std::string{'.', "LQC"[column]} : absl::StrCat("^", column + 1);
}

std::vector<CodedTerm> CodeTerms(const Terms& terms, const Predictors& predictors) {
  std::vector<CodedTerm> coded;
  EarlierTerms earlier;
  bool spans_intercept = terms.intercept;
  for (const Term& term : terms.terms) {
    CodedTerm& variables = coded.emplace_back();
    for (const Node* node : term) {
      CodedVariable& variable = variables.emplace_back(CodedVariable{&predictors.at(node)});
      if (!variable.predictor->factor) continue;
      variable.first_level = spans_intercept && earlier.Cover(term, node);
      spans_intercept = true;
    }
    earlier.Add(term);
  }
  return coded;
}

double Width(const CodedTerm& term) {
  double width = 1;
  for (const CodedVariable& variable : term) width = std::min(width * variable.width(), kVast);
  return width;
}

}  // namespace hmcd::formula
