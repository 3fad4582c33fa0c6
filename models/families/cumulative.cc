#include <algorithm>
#include <vector>

#include "absl/strings/str_cat.h"
#include "models/families/base/family.h"

#define HWY_TARGET_INCLUDE "models/families/cumulative.cc"
#include "models/families/base/numbers-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

// P(y ≤ k) = F(cₖ − η), where F is the link's inverse, c₀ = 0, and the parameter k is the logarithm
// of cₖ − cₖ₋₁. So the first threshold is minus the intercept.
void CumulativeLogDensities(const Link& link, const Link& logit, size_t parameters,
                            const Cases& cases, const Terms& terms) {
  const size_t lanes = hn::Lanes(kTag);
  alignas(64) double ends[2][kMaxBlockRows], end_slopes[2][kMaxBlockRows];
  for (size_t i = 0; i < cases.count; i += lanes) {
    for (double* end : ends) Put(-At(cases.at[0], i), end, i);
  }
  for (size_t k = 1; k < parameters; ++k) {
    Pack gap{All(std::exp(cases.at[k][0]))};
    for (size_t i = 0; i < cases.count; i += lanes) {
      if (cases.varies[k]) gap = Exp(At(cases.at[k], i));
      Put(gap, terms.slopes[k], i);
      Put(At(ends[0], i) + Select(At(cases.data.y, i) > k, gap, 0), ends[0], i);
      Put(At(ends[1], i) + Select(At(cases.data.y, i) > k - 1, gap, 0), ends[1], i);
    }
  }
  for (int side = 0; side < 2; ++side)
    Relink(link, logit, cases.count, ends[side], end_slopes[side]);
  for (size_t i = 0; i < cases.count; i += lanes) {
    const Pack y = At(cases.data.y, i);
    const auto mass = LogMassBetween(
        Select(y > 0, Jet<1>{At(ends[0], i), {At(end_slopes[0], i)}}, -kCertain),
        Select(y < parameters, Jet<2>{At(ends[1], i), {At(end_slopes[1], i)}}, kCertain));
    const auto [in_low, in_high] = mass.slopes;
    Put(mass.value, terms.values, i);
    Put(-(in_low + in_high), terms.slopes[0], i);
    for (size_t k = 1; k < parameters; ++k) {
      const Pack in_gap = Select(y > k, in_low, 0) + Select(y > k - 1, in_high, 0);
      Put(in_gap * At(terms.slopes[k], i), terms.slopes[k], i);
    }
  }
}

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hmcd::families {

HWY_EXPORT(CumulativeLogDensities);

namespace {

void AddThresholds(const formula::Response& data, Family& family) {
  const size_t count = data.categories.size() - 1;
  const Link &link = *family.parameters[0].link, &logit = Link::Named("logit");
  // The link is for the thresholds less η, which is itself a plain number.
  family.parameters[0].link = family.parameters[0].default_link = &Link::Named("identity");
  std::vector<double> frequencies(count + 1, 0.5);
  for (const double y : data.y) ++frequencies[static_cast<size_t>(y)];
  const double total = static_cast<double>(2 * data.y.size() + count + 1) / 2;
  double below = frequencies[0], threshold = link.apply(below / total);
  family.parameters[0].start = -threshold;
  for (size_t k = 1; k < count; ++k) {
    const double last = std::exchange(threshold, link.apply((below += frequencies[k]) / total));
    family.parameters.push_back({.name = absl::StrCat("Intercept[", k + 1, "]"),
                                 .description = "",
                                 .links = {"log"},
                                 .start = threshold - last,
                                 .role = Parameter::Role::kGap});
  }
  family.log_densities = [&link, &logit, count](const Cases& cases, const Terms& terms) {
    HWY_DYNAMIC_DISPATCH(CumulativeLogDensities)(link, logit, count, cases, terms);
  };
}

}  // namespace

Family Cumulative() {
  return {
      .name = "cumulative",
      .description = "Ordered categories, such as ratings, cut from a hidden number by thresholds",
      .response = ResponseKind::kOrdinal,
      .parameters = {{"mu",
                      "the centre of the hidden number",
                      {"logit", "probit", "cloglog", "cauchit"}}},
      .adapt = AddThresholds};
}

}  // namespace hmcd::families
#endif
