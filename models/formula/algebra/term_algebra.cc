#include "models/formula/algebra/term_algebra.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "absl/algorithm/container.h"

namespace hmcd::formula {
namespace {

// Work is counted in variables handled. The allowance is about twice what the longest honest
// expansion takes: all the interactions of as many variables as the limit on terms admits.
constexpr size_t kWorkPerTerm = 2'000;
constexpr size_t kLeastWork = 1'000'000;
constexpr size_t kMaxWork = size_t{1} << 40;
constexpr size_t kWorkPerLookup = 8;

VariableSet Union(const VariableSet& a, const VariableSet& b) {
  VariableSet both;
  both.reserve(a.size() + b.size());
  absl::c_set_union(a, b, std::back_inserter(both));
  return both;
}

// The main effects among `base` alone give the sum of C(n, k) for k from 1 to `exponent`.
double FewestTermsOfPower(const TermSet& base, int exponent) {
  const int n = absl::c_count_if(base.ordered, [](const auto& term) { return term.size() == 1; });
  double choices = 1;
  double total = 0;
  for (int k = 1; k <= std::min(n, exponent); ++k) {
    choices = choices * (n - k + 1) / k;
    total += choices;
  }
  return total;
}

}  // namespace

TermAlgebra::TermAlgebra(size_t max_terms)
    : max_terms_(max_terms),
      work_left_(kLeastWork + std::min(max_terms, kMaxWork / kWorkPerTerm) * kWorkPerTerm) {}

void TermAlgebra::Charge(const VariableSet& term) {
  work_left_ -= std::min(work_left_, kWorkPerLookup + term.size());
  if (work_left_ == 0) overflowed_ = true;
}

void TermAlgebra::Insert(TermSet& set, VariableSet term) {
  Charge(term);
  if (overflowed_ || !set.members.insert(term).second) return;
  set.ordered.push_back(std::move(term));
  if (set.ordered.size() > max_terms_) overflowed_ = true;
}

TermSet TermAlgebra::Plus(TermSet left, const TermSet& right) {
  for (const VariableSet& term : right.ordered) Insert(left, term);
  return left;
}

TermSet TermAlgebra::Minus(TermSet left, const TermSet& right) {
  for (const VariableSet& term : right.ordered) {
    Charge(term);
    if (left.members.erase(term) > 0) left.ordered.erase(absl::c_find(left.ordered, term));
  }
  return left;
}

TermSet TermAlgebra::Interact(const TermSet& left, const TermSet& right) {
  TermSet product;
  for (const VariableSet& a : left.ordered) {
    for (const VariableSet& b : right.ordered) {
      if (overflowed_) return {};
      Insert(product, Union(a, b));
    }
  }
  return product;
}

TermSet TermAlgebra::Cross(TermSet left, const TermSet& right) {
  const TermSet interactions = Interact(left, right);
  return Plus(Plus(std::move(left), right), interactions);
}

TermSet TermAlgebra::Nest(TermSet outer, const TermSet& inner) {
  const TermSet nested = Within(inner, outer);
  return Plus(std::move(outer), nested);
}

TermSet TermAlgebra::Within(const TermSet& inner, const TermSet& outer) {
  VariableSet all;
  for (const VariableSet& term : outer.ordered) {
    Charge(term);
    all.insert(all.end(), term.begin(), term.end());
  }
  absl::c_sort(all);
  all.erase(std::unique(all.begin(), all.end()), all.end());
  TermSet whole;
  Insert(whole, std::move(all));
  return Interact(inner, whole);
}

TermSet TermAlgebra::Power(const TermSet& base, int exponent) {
  if (FewestTermsOfPower(base, exponent) > static_cast<double>(max_terms_)) overflowed_ = true;
  TermSet power = base;
  for (int i = 1; i < exponent && !overflowed_; ++i) {
    TermSet next = Interact(base, power);
    if (next.ordered == power.ordered) break;
    power = std::move(next);
  }
  return power;
}

}  // namespace hmcd::formula
