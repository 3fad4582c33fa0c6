#ifndef HMCD_MODELS_PRIORS_PRIORS_H_
#define HMCD_MODELS_PRIORS_PRIORS_H_

#include <vector>

#include "models/formula/design.h"
#include "models/model.h"
#include "models/priors/centring.h"
#include "models/priors/prior.h"
#include "models/priors/prior_choices.h"
#include "models/priors/spec.h"
#include "models/terms/layout.h"
#include "models/terms/scales.h"

namespace hmcd::regression {

// The prior of a hyperparameter, or of a power of it.
struct HyperPrior {
  Prior prior;
  double power = 1;
  Bounds bounds = {};  // The parameter's, within those of the prior. A constant's are its value.
  std::optional<size_t> unit = {};  // It is on the ratio to this hyperparameter, a scale.
};

// A prior for every parameter of a regression but the group effects.
struct Priors {
  // The set that `spec` names, with the user's choices in their places.
  Priors(const Spec& spec, const formula::Design& design, const Layout& layout,
         const Scales& scales, Choices its_choices);

  // Of the coefficients, and then of the hyperparameters.
  std::vector<PriorDescription> Describe(const std::vector<ParameterDescription>& parameters,
                                         const formula::Design& design, const Layout& layout,
                                         const Centring& centring) const;

  Choices choices;
  // Those of the set are on the centred coefficients. Those that are shrunk are flat here, and so
  // are thresholds and their gaps. A constant leaves its coefficient idle, as a standard normal.
  std::vector<Prior> coefficients;
  // Whether each is on the coefficient as it is reported. If not, that of an intercept is on its
  // value at the columns' means.
  std::vector<bool> as_reported;
  // The correlations of one run all hold that run's LKJ prior.
  std::vector<HyperPrior> hypers;
  std::vector<Thresholds> ordinal;
  struct OfThreshold {
    Prior prior;
    bool as_reported;
  };
  std::vector<std::vector<OfThreshold>> thresholds;  // For each of `ordinal`.
};
// That of a constant of the family in the default set, in words.
std::string DescribeDefault(const families::Parameter& constant);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_PRIORS_PRIORS_H_
