#ifndef HMCD_MODELS_PRIORS_PRIOR_CHOICES_H_
#define HMCD_MODELS_PRIORS_PRIOR_CHOICES_H_

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "base/remarks.h"
#include "models/formula/design.h"
#include "models/model.h"
#include "models/priors/prior.h"
#include "models/priors/spec.h"
#include "models/terms/layout.h"

namespace hmcd::regression {

// The user's priors, which take the place of those of the set.
struct Choices {
  // None.
  explicit Choices(const Layout& layout)
      : coefficients(layout.coefficients),
        hypers(layout.hypers),
        at_means(layout.coefficients + layout.hypers) {}

  bool HasConstant() const;

  // On the parameters as they are reported, but for an intercept that is `at_means`.
  std::vector<std::optional<Prior>> coefficients;
  std::vector<std::optional<Prior>> hypers;
  std::vector<bool> at_means;  // By coefficient, and then by hyperparameter, for thresholds.
};

// A choice for a parameter beats one for its term, which beats one for its class, in whatever order
// they come. A horseshoe is added to `layout`.
absl::StatusOr<Choices> ResolveChoices(const Spec& spec, const formula::Design& design,
                                       Layout& layout,
                                       const std::vector<ParameterDescription>& parameters,
                                       Remarks& remarks);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_PRIORS_PRIOR_CHOICES_H_
