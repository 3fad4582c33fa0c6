#include "models/families/base/family.h"

#define HWY_TARGET_INCLUDE "models/families/categorical.cc"
#include "models/families/base/numbers-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

// The first category has the weight 1, and each later one exp(η) of a predictor of its own.
void CategoricalLogDensities(size_t parameters, const Cases& cases, const Terms& terms) {
  for (size_t i = 0; i < cases.count; i += hn::Lanes(kTag)) {
    const Pack y = At(cases.data.y, i);
    Pack largest{All(0)}, own{All(0)};
    for (size_t k = 0; k < parameters; ++k) {
      const Pack eta = At(cases.at[k], i);
      largest = Select(eta > largest, eta, largest);
      own = Select(Equal(y, k + 1), eta, own);
    }
    Pack total = Exp(-largest);
    for (size_t k = 0; k < parameters; ++k) {
      Put(Exp(At(cases.at[k], i) - largest), terms.slopes[k], i);
      total = total + At(terms.slopes[k], i);
    }
    Put(own - largest - Log(total), terms.values, i);
    const Pack share = 1 / total;
    for (size_t k = 0; k < parameters; ++k)
      Put(Select(Equal(y, k + 1), 1, 0) - At(terms.slopes[k], i) * share, terms.slopes[k], i);
  }
}

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hmcd::families {

HWY_EXPORT(CategoricalLogDensities);

Family Categorical() {
  return {.name = "categorical",
          .description = "Categories in no order, with a predictor for each but the first",
          .response = ResponseKind::kNominal,
          .parameters = {{"mu", "the log odds of a category against the first", {"logit"}}},
          .adapt = [](const formula::Response& data, Family& family) {
            const size_t count = data.categories.size() - 1;
            family.parameters.resize(count, Parameter(family.parameters[0]));
            family.log_densities = [count](const Cases& cases, const Terms& terms) {
              HWY_DYNAMIC_DISPATCH(CategoricalLogDensities)(count, cases, terms);
            };
          }};
}

}  // namespace hmcd::families
#endif
