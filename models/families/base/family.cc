#include "models/families/base/family.h"

#include <array>

#include "absl/container/fixed_array.h"

namespace hmcd::families {
namespace {

double AtOnePoint(const Formula& formula, Row<double> row, Values working) {
  using Lanes = std::array<double, kernels::kMaxLanes>;
  const size_t count = working.size();
  absl::FixedArray<Lanes, 2 * kMaxParameters> arrays(2 * count);
  absl::FixedArray<double*> pointers(2 * count);
  absl::FixedArray<bool> varies(count, true);
  for (size_t k = 0; k < 2 * count; ++k) {
    arrays[k].fill(working[k % count]);
    pointers[k] = arrays[k].data();
  }
  Lanes y, trials, values;
  y.fill(row.y);
  trials.fill(row.trials);
  formula({1, {y.data(), trials.data()}, pointers.data(), varies.data()},
          {values.data(), &pointers[count]});
  return values[0];
}

}  // namespace

Parameter Parameter::Sigma(std::string description) {
  return {.name = "sigma",
          .description = std::move(description),
          .links = {"log", "identity", "softplus"},
          .prior = "exponential(1)",
          .start = 0.8,
          .precision_power = -2,
          .is_scale = true};
}

Parameter Parameter::Probability(std::string name, std::string description) {
  return {.name = std::move(name),
          .description = std::move(description),
          .links = {"logit", "identity"},
          .prior = "beta(1, 1)",
          .brms_prior = "beta(1, 1)",
          .brms_intercept_prior = "logistic(0, 1)",
          .start = 0.5};
}

ValueAndSlope Parameter::ToWorkingScale(double eta) const {
  if (HasDefaultLink()) return {eta, 1};
  std::array<double, kernels::kMaxLanes> values = {eta}, slopes = {};
  Relink(*link, *default_link, 1, values.data(), slopes.data());
  return {values[0], slopes[0]};
}

formula::FamilyOptions Family::Options() const {
  formula::FamilyOptions options{response, name,        {}, cdf_log_odds != nullptr,
                                 takes_se, takes_rescor};
  for (const Parameter& parameter : parameters) options.parameters.push_back(parameter.name);
  return options;
}

double Family::LogDensity(Row<double> row, Values working) const {
  return AtOnePoint(log_densities, row, working) + log_constant(row);
}

double Family::CdfLogOdds(Row<double> row, Values working) const {
  return AtOnePoint(cdf_log_odds, row, working);
}

}  // namespace hmcd::families
