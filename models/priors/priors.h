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
};

// A prior for every parameter of a regression but the group effects.
struct Priors {
  // The set that `spec` names, with the user's choices in their places.
  Priors(const formula::Design& design, const Spec& spec, const Layout& layout,
         const Scales& scales, Choices its_choices);

  // Of the coefficients, and then of the hyperparameters.
  std::vector<PriorDescription> Describe(const std::vector<ParameterDescription>& parameters,
                                         const formula::Design& design, const Layout& layout,
                                         const Centring& centring) const;

  Choices choices;
  // Those of the set are on the centred coefficients.
  std::vector<Prior> coefficients;
  // Whether the first of them is on the intercept at the columns' means, rather than at zero.
  bool intercept_at_means = false;
  // The correlations of one run all hold that run's LKJ prior.
  std::vector<HyperPrior> hypers;
};

// The parameter that each hyperparameter stands for.
std::vector<size_t> HyperParameterIndices(const Layout& layout);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_PRIORS_PRIORS_H_
