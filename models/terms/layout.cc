#include "models/terms/layout.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"

namespace hmcd::regression {

Layout::Layout(const formula::Design& design, std::span<const Family> families)
    : joint(design, families) {
  for (const formula::LinearPredictor& predictor : design.predictors) {
    const size_t end = coefficients + design.ColumnsOf(predictors.size()).size();
    predictors.push_back({joint.parts[predictor.response].first + predictor.parameter, coefficients,
                          end, predictor.has_intercept});
    latents = coefficients = end;
  }
  for (size_t k = 0; k < joint.parameters.size(); ++k) {
    if (!joint.parameters[k].fixed &&
        std::ranges::count(predictors, k, &PredictorLayout::parameter) == 0)
      constants.push_back(k);
  }
  const formula::Response& response = design.response();
  is_simple = predictors.size() == 1 && Predicted(0).HasDefaultLink() && response.weights.empty() &&
              response.se.empty() && response.low.empty() && response.lower.empty();
  hypers = constants.size();
  for (const formula::Grouping& grouping : design.groupings) {
    GroupLayout group{
        grouping.levels.size(), grouping.effects.size(), {}, latents, hypers, dimension()};
    size_t begin = 0;
    for (const size_t size : grouping.correlated_runs) {
      for (size_t row = begin; row < begin + size; ++row) {
        for (size_t column = begin; column < row; ++column) {
          group.pairs.push_back({row, column, begin, size});
        }
      }
      begin += size;
    }
    latents += group.size();
    hypers += group.hypers();
    groups.push_back(std::move(group));
  }
  for (size_t j = 0; j < coefficients; ++j) {
    const std::string& sd = design.columns[j].sd;
    if (sd.empty()) continue;
    if (shrunk.empty() || shrunk.back().name != sd) Add({sd, {}});
    shrunk.back().coefficients.push_back(j);
  }
}

void Layout::Add(ShrunkLayout part) {
  part.first_hyper = hypers;
  hypers += part.hypers();
  shrunk.push_back(std::move(part));
}

bool Layout::IsIntercept(size_t coefficient) const {
  return std::ranges::any_of(predictors, [coefficient](const PredictorLayout& predictor) {
    return predictor.has_intercept && predictor.begin == coefficient;
  });
}

bool Layout::IsShrunk(size_t coefficient) const {
  return std::ranges::any_of(shrunk, [coefficient](const ShrunkLayout& part) {
    return std::ranges::binary_search(part.coefficients, coefficient);
  });
}

bool Layout::HasBoundedLink() const {
  return std::ranges::any_of(predictors, [this](const PredictorLayout& predictor) {
    const families::Parameter& parameter = joint.parameters[predictor.parameter];
    return std::isfinite(parameter.upper) ||
           std::isnan(parameter.ToWorkingScale(-2).value + parameter.ToWorkingScale(2).value);
  });
}

std::vector<size_t> Layout::HyperParameters() const {
  std::vector<size_t> indices;
  for (size_t i = 0; i < constants.size(); ++i) indices.push_back(coefficients + i);
  for (const GroupLayout& group : groups) {
    for (size_t i = 0; i < group.hypers(); ++i) indices.push_back(group.first_parameter + i);
  }
  while (indices.size() < hypers) indices.push_back(latents + indices.size());
  return indices;
}

Bounds Layout::BoundsOf(size_t parameter) const {
  if (parameter < coefficients) return {};
  if (parameter < coefficients + constants.size())
    return Constant(parameter - coefficients).bounds();
  for (const GroupLayout& group : groups) {
    if (parameter < group.first_parameter + group.effects) break;
    if (parameter < group.first_effect_parameter()) return {-1, 1};
    if (parameter < group.first_effect_parameter() + group.size()) return {};
  }
  return {0, INFINITY};
}

std::vector<Thresholds> ThresholdsOf(const Layout& layout) {
  std::vector<Thresholds> all;
  for (size_t k = 0; k < layout.predictors.size(); ++k) {
    const families::Parameter& mean = layout.Predicted(k);
    if (layout.FamilyOf(mean).response != formula::ResponseKind::kOrdinal) continue;
    all.push_back({layout.predictors[k].begin, {}});
    for (size_t h = 0; h < layout.constants.size(); ++h) {
      if (layout.Constant(h).response == mean.response) all.back().gaps.push_back(h);
    }
  }
  return all;
}

std::vector<std::string> CoordinateNames(const std::vector<ParameterDescription>& parameters,
                                         const Layout& layout) {
  std::vector<std::string> names;
  names.reserve(layout.dimension());
  for (size_t j = 0; j < layout.coefficients; ++j)
    names.push_back(parameters[j].derived ? "idle(" + parameters[j].name + ")"
                                          : parameters[j].name);
  for (const GroupLayout& group : layout.groups) {
    for (size_t i = 0; i < group.size(); ++i)
      names.push_back(parameters[group.first_effect_parameter() + i].name + "/sd");
  }
  for (const size_t i : layout.HyperParameters()) {
    const auto& [name, lower, upper, derived] = parameters[i];
    const bool is_constant = i < layout.coefficients + layout.constants.size();
    if (derived) {
      names.push_back(absl::StrCat("idle(", name, ")"));
    } else if (Bounds{lower, upper} != layout.BoundsOf(i) || std::isinf(lower) ||
               (is_constant && lower < 0)) {
      names.push_back(absl::StrCat("unbounded(", name, ")"));
    } else if (upper == 1) {
      names.push_back(absl::StrCat(is_constant ? "logit(" : "atanh(", name, ")"));
    } else {
      const bool squared = i == layout.coefficients && layout.SamplesLogVariance();
      names.push_back(absl::StrCat("log(", name, squared ? "^2)" : lower > 0 ? " - 1)" : ")"));
    }
  }
  for (const ShrunkLayout& part : layout.shrunk) {
    for (const size_t j : part.coefficients) names[j] += "/sd";
  }
  for (const auto& [intercept, gaps] : ThresholdsOf(layout)) {
    std::string last = names[intercept];
    names[intercept] = absl::StrCat("-", last);
    for (const size_t h : gaps) {
      const std::string& name = parameters[layout.coefficients + h].name;
      names[layout.latents + h] = absl::StrCat("log(", name, " - ", std::exchange(last, name), ")");
    }
  }
  return names;
}

}  // namespace hmcd::regression
