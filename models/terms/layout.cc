#include "models/terms/layout.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"

namespace hmcd::regression {

Layout::Layout(const formula::Design& design, Family its_family) : family(std::move(its_family)) {
  for (const formula::LinearPredictor& predictor : design.predictors) {
    const size_t end = coefficients + design.ColumnsOf(predictors.size()).size();
    predictors.push_back({predictor.parameter, coefficients, end, predictor.has_intercept});
    latents = coefficients = end;
  }
  for (size_t k = 0; k < family.parameters.size(); ++k) {
    if (std::ranges::count(predictors, k, &PredictorLayout::parameter) == 0) constants.push_back(k);
  }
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
}

bool Layout::IsIntercept(size_t coefficient) const {
  return std::ranges::any_of(predictors, [coefficient](const PredictorLayout& predictor) {
    return predictor.has_intercept && predictor.begin == coefficient;
  });
}

std::vector<size_t> Layout::HyperParameters() const {
  std::vector<size_t> indices;
  for (size_t i = 0; i < constants.size(); ++i) indices.push_back(coefficients + i);
  for (const GroupLayout& group : groups) {
    for (size_t i = 0; i < group.hypers(); ++i) indices.push_back(group.first_parameter + i);
  }
  return indices;
}

std::vector<std::string> CoordinateNames(const std::vector<ParameterDescription>& parameters,
                                         const Layout& layout) {
  std::vector<std::string> names;
  names.reserve(layout.dimension());
  const auto add = [&](size_t first, size_t count, const char* before, const char* after) {
    for (size_t i = first; i < first + count; ++i) {
      names.push_back(absl::StrCat(before, parameters[i].name, after));
    }
  };
  add(0, layout.coefficients, "", "");
  for (const GroupLayout& group : layout.groups) {
    add(group.first_effect_parameter(), group.size(), "", "/sd");
  }
  for (size_t i = layout.coefficients; i < layout.coefficients + layout.constants.size(); ++i) {
    const bool squared = i == layout.coefficients && layout.SamplesLogVariance();
    add(i, 1, "log(", squared ? "^2)" : parameters[i].lower > 0 ? " - 1)" : ")");
  }
  for (const GroupLayout& group : layout.groups) {
    add(group.first_parameter, group.effects, "log(", ")");
    add(group.first_parameter + group.effects, group.pairs.size(), "atanh(", ")");
  }
  return names;
}

}  // namespace hmcd::regression
