#include "models/terms/layout.h"

#include <cmath>
#include <unordered_set>

#include "absl/strings/str_cat.h"
#include "base/text.h"

namespace hmcd::regression {
namespace {

void DescribeGrouping(const formula::Grouping& grouping, const GroupLayout& group,
                      std::vector<ParameterDescription>& parameters) {
  const auto& effects = grouping.effects;
  for (const formula::DesignColumn& effect : effects) {
    parameters.push_back({absl::StrCat("sd_", grouping.name, "__", effect.name), 0, INFINITY});
  }
  for (const GroupLayout::Pair& pair : group.pairs) {
    parameters.push_back({absl::StrCat("cor_", grouping.name, "__", effects[pair.column].name, "__",
                                       effects[pair.row].name),
                          -1, 1});
  }
  for (const std::string& level : grouping.levels) {
    for (const formula::DesignColumn& effect : effects) {
      parameters.push_back({absl::StrCat("r_", grouping.name, "[", level, ",", effect.name, "]"),
                            -INFINITY, INFINITY});
    }
  }
}

// The parameters after the coefficients have the first claim to a name, then the coefficients.
void MakeNamesDistinct(size_t coefficients, std::vector<ParameterDescription>& parameters,
                       Remarks& remarks) {
  std::unordered_set<std::string> taken = {".chain", ".iteration", ".draw"};
  std::vector<size_t> clashes;
  for (size_t step = 0; step < parameters.size(); ++step) {
    const size_t i = (step + coefficients) % parameters.size();
    if (!taken.insert(parameters[i].name).second) clashes.push_back(i);
  }
  for (const size_t i : clashes) {
    const std::string stem = (i < coefficients ? "b_" : "") + parameters[i].name;
    std::string name = stem;
    for (int number = 2; !taken.insert(name).second; ++number) name = absl::StrCat(stem, number);
    remarks.notes.push_back(
        absl::StrCat("the name ", Quoted(parameters[i].name), " is taken, so that ",
                     i < coefficients ? "coefficient" : "parameter", " is called ", Quoted(name)));
    parameters[i].name = name;
  }
}

}  // namespace

Layout::Layout(const formula::Design& design, Family family)
    : coefficients(design.columns.size()),
      dispersions(DispersionParameters(family).size()),
      latents(coefficients),
      hypers(dispersions) {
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

std::vector<ParameterDescription> DescribeParameters(const formula::Design& design, Family family,
                                                     const Layout& layout, Remarks& remarks) {
  std::vector<ParameterDescription> parameters;
  parameters.reserve(layout.dimension());
  for (const formula::DesignColumn& column : design.columns) {
    parameters.push_back({column.name, -INFINITY, INFINITY});
  }
  for (const DispersionParameter& dispersion : DispersionParameters(family)) {
    parameters.push_back({dispersion.name, dispersion.lower, INFINITY});
  }
  for (size_t g = 0; g < layout.groups.size(); ++g) {
    DescribeGrouping(design.groupings[g], layout.groups[g], parameters);
  }
  MakeNamesDistinct(layout.coefficients, parameters, remarks);
  return parameters;
}

std::vector<std::string> CoordinateNames(const std::vector<ParameterDescription>& parameters,
                                         Family family, const Layout& layout) {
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
  for (size_t i = layout.coefficients; i < layout.coefficients + layout.dispersions; ++i) {
    const bool squared = i == layout.coefficients && SamplesLogVariance(layout, family);
    add(i, 1, "log(", squared ? "^2)" : parameters[i].lower > 0 ? " - 1)" : ")");
  }
  for (const GroupLayout& group : layout.groups) {
    add(group.first_parameter, group.effects, "log(", ")");
    add(group.first_parameter + group.effects, group.pairs.size(), "atanh(", ")");
  }
  return names;
}

}  // namespace hmcd::regression
