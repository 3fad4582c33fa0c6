#ifndef HMCD_TESTS_MODELS_REGRESSION_FITS_H_
#define HMCD_TESTS_MODELS_REGRESSION_FITS_H_

#include <string>
#include <vector>

#include "gtest/gtest.h"
#include "models/model.h"
#include "models/regression/model/check_model.h"
#include "models/regression/regression.h"
#include "models/terms/layout.h"
#include "models/terms/term.h"
#include "server/diagnostics/summary.h"
#include "server/sampler/options.h"

namespace hmcd::regression {

// Of all that there are.
const std::vector<std::string>& FamilyNames();

// `family` may have links, as in "poisson(sqrt)".
Family FamilyOf(const std::string& family);
Spec SpecOf(const std::string& family, std::vector<PriorChoice> priors = {});

// `data` is CSV text, or the name of a file of examples/data.
Regression Read(const std::string& data, const std::string& formula, const Spec& spec = {});

// CSV of predictors x, z (numbers), f (3 levels), g (5), h (4) and w (positive), with a response y
// that suits the family, and for the binomial also s successes of n.
std::string Simulated(const std::string& family, int rows, Random& random);

// A model, built.
struct Built {
  explicit Built(const Regression& regression,
                 CoordinateChoice choice = CoordinateChoice::kStandardized);

  size_t Index(const std::string& parameter) const;
  // The default sampler's.
  sampler::Options Options(uint64_t seed = 1) const;

  CheckedModel checked;
  BuiltModel result;
};

// Items by the parameters that a model reports, in the order in which a Predictor takes them. The
// result refers to `items`, each of which is one draw or a vector of them.
template <typename Item>
std::vector<std::span<const double>> AsDraws(const Regression& regression, const Built& built,
                                             const std::vector<Item>& items) {
  Remarks unused;
  std::vector<std::span<const double>> draws;
  const Layout layout(regression.design, regression.spec.families);
  for (const ParameterDescription& parameter :
       DescribeParameters(regression.design, layout, unused)) {
    if constexpr (const Item& item = items[built.Index(parameter.name)];
                  std::is_same_v<Item, double>) {
      draws.emplace_back(&item, 1);
    } else {
      draws.emplace_back(item);
    }
  }
  return draws;
}

// Draws after warm-up.
struct Draws {
  Draws(const Built& built, const sampler::Options& options, size_t chain_count, int64_t draws);

  diagnostics::ParameterSummary Summary(size_t parameter) const;

  size_t chains;
  std::vector<std::vector<double>> parameters;  // Chain after chain.
  int64_t divergences = 0;
  int64_t gradients = 0;
};

}  // namespace hmcd::regression

#endif  // HMCD_TESTS_MODELS_REGRESSION_FITS_H_
