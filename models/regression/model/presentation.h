#ifndef HMCD_MODELS_REGRESSION_MODEL_PRESENTATION_H_
#define HMCD_MODELS_REGRESSION_MODEL_PRESENTATION_H_

#include <vector>

#include "models/model.h"
#include "models/regression/problem.h"
#include "models/terms/recoding.h"

namespace hmcd::regression {

// How the parameters that users see differ from those of a Layout: some are recoded, some are
// constants, and they come in another order, with thresholds together and smooths' effects last.
struct Presentation {
  // It is `value`, plus a sum of multiples of other coefficients.
  struct Constant {
    size_t index;
    double value;
    Combination others = {};
  };

  // It takes the coefficients that `choices` make constant out of the design, into its offsets.
  // Their columns stay, as zeros.
  Presentation(Spec::Set set, const Choices& choices, Layout& layout, formula::Design& design);

  // In place, so in the layout's order.
  void Recode(std::span<double> parameters) const;
  template <typename Item>
  std::vector<Item> InOrder(const std::vector<Item>& items) const {
    std::vector<Item> ordered;
    for (size_t i = 0; i < items.size(); ++i) ordered.push_back(items[order[i]]);
    return ordered;
  }

  // `built` is in the layout's terms, but for its mode, which has been recoded.
  BuiltModel Present(BuiltModel built) const;

  std::vector<Recoding> recodings;
  std::vector<Constant> constants;
  size_t constant_coefficients = 0;               // They come first among those.
  std::vector<std::pair<size_t, double>> shifts;  // What constant slopes add to intercepts.
  std::vector<size_t> order;                      // The layout's parameter for each that is shown.
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_MODEL_PRESENTATION_H_
