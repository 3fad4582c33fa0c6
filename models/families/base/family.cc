#include "models/families/base/family.h"

#include <utility>

namespace hmcd::families {

Parameter Parameter::Sigma(std::string description) {
  return {.name = "sigma",
          .description = std::move(description),
          .links = {"log", "identity", "softplus"},
          .prior = "exponential(1)",
          .start = 0.8,
          .precision_power = -2,
          .is_scale = true};
}

ValueAndSlope Parameter::ToWorkingScale(double eta) const {
  if (HasDefaultLink()) return {eta, 1};
  if (link->log_odds != nullptr) return link->log_odds(eta);
  const ValueAndSlope natural = link->inverse(eta);
  const double working = default_link->apply(natural.value);
  return {working, natural.slope / default_link->inverse(working).slope};
}

formula::DesignOptions Family::DesignOptions() const {
  formula::DesignOptions options{response, {}, true, name, {}};
  for (const Parameter& parameter : parameters) options.parameters.push_back(parameter.name);
  return options;
}

}  // namespace hmcd::families
