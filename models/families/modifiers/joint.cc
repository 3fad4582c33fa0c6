#include "models/families/modifiers/joint.h"

#include "absl/strings/str_cat.h"
#include "models/families/modifiers/ranges.h"

#define HWY_TARGET_INCLUDE "models/families/modifiers/joint.cc"
#include "models/families/base/numbers-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

void Multiply(const double* factors, size_t count, double* array) {
  for (size_t i = 0; i < count; i += hn::Lanes(kTag)) {
    const Pack factor = At(factors, i);
    Put(Select(Equal(factor, 0), 0, factor * At(array, i)), array, i);
  }
}

void Widen(const double* se, size_t count, double* log_sigma, double* slopes) {
  for (size_t i = 0; i < count; i += hn::Lanes(kTag)) {
    const Jet<1> total = 0.5 * Log(Square(At(se, i)) + Exp(2 * Variable<0>(At(log_sigma, i))));
    Put(total.value, log_sigma, i);
    Put(total.slopes[0] * At(slopes, i), slopes, i);
  }
}

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hmcd::families {

HWY_EXPORT(Multiply);
HWY_EXPORT(Widen);

namespace {

// The responses' own nu gives way to one for all.
void Correlate(const formula::Design& design, Joint& joint) {
  const size_t stride = joint.parts[0].family.parameters.size();
  joint.correlated = {joint.parts.size(), stride};
  if (joint.correlated->has_nu()) {
    joint.parameters.push_back(joint.parts[0].family.parameters[2]);
    for (const Joint::Part& part : joint.parts) joint.parameters[part.first + 2].fixed = 2;
  }
  for (size_t r = 1; r < joint.parts.size(); ++r) {
    for (size_t j = 0; j < r; ++j) {
      joint.parameters.push_back(
          {.name = absl::StrCat("rescor__", design.responses[j].tag, "__", design.responses[r].tag),
           .description = "",
           .links = {"fisher"},
           .prior = "lkj(1)",
           .brms_prior = "lkj(1)",
           .start = 0,
           .role = Parameter::Role::kPartialCorrelation,
           .response = j});
    }
  }
}

void Weigh(const double* weights, size_t count, size_t parameters, const Terms& terms) {
  if (weights == nullptr) return;
  HWY_DYNAMIC_DISPATCH(Multiply)(weights, count, terms.values);
  for (size_t k = 0; k < parameters; ++k)
    HWY_DYNAMIC_DISPATCH(Multiply)(weights, count, terms.slopes[k]);
}

}  // namespace

Joint::Joint(const formula::Design& design, std::span<const Family> families) {
  for (const formula::Response& response : design.responses) {
    Family family = families[parts.size() % families.size()];
    if (family.adapt != nullptr) family.adapt(response, family);
    const size_t first = parameters.size();
    for (Parameter parameter : family.parameters) {
      parameter.response = parts.size();
      if (!response.tag.empty()) {
        parameter.name = parameter.role == Parameter::Role::kGap
                             ? absl::StrCat(response.tag, "_", parameter.name)
                             : absl::StrCat(parameter.name, "_", response.tag);
      }
      parameters.push_back(std::move(parameter));
    }
    for (const auto& [k, value] : response.fixed) parameters[first + k].fixed = value;
    parts.push_back({std::move(family), first});
  }
  if (design.correlated_residuals) Correlate(design, *this);
}

void Joint::LogDensities(std::span<const RowData> data, size_t count, const double* const* at,
                         const bool* varies, const Terms& terms) const {
  if (correlated) {
    correlated->LogDensities(data, {count, {}, at, varies}, terms);
    return Weigh(data[0].weights, count, parameters.size(), terms);
  }
  alignas(64) double later[kMaxBlockRows];
  for (size_t r = 0; r < parts.size(); ++r) {
    const auto& [family, first] = parts[r];
    const Terms own{r == 0 ? terms.values : later, terms.slopes + first};
    LogDensitiesInRanges(family, {count, data[r], at + first, varies + first}, own);
    Weigh(data[r].weights, count, family.parameters.size(), own);
    for (size_t i = 0; r > 0 && i < count; ++i) terms.values[i] += later[i];
  }
}

void AddStandardErrors(const double* se, size_t count, double* log_sigma, double* slopes) {
  HWY_DYNAMIC_DISPATCH(Widen)(se, count, log_sigma, slopes);
}

}  // namespace hmcd::families
#endif
