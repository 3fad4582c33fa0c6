#include "models/formula/coding.h"

#include <algorithm>

#include "absl/algorithm/container.h"
#include "absl/container/flat_hash_map.h"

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
