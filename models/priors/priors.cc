#include "models/priors/priors.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/text.h"

namespace hmcd::regression {
namespace {

// How many "large changes" wide a default prior is.
constexpr double kWidth = 2.5;

// Without an intercept, the indicators of cells stand in for it. Their priors must then reach as
// far as an intercept at zero could lie: the response's level, plus each slope times its column's
// mean. A slope alone must be able to give that level too.
std::vector<Prior> WithoutIntercept(const Scales& scales) {
  const double level = std::hypot(scales.location, scales.spread);
  double reach = level;
  for (const ColumnScale& column : scales.columns) {
    if (column.indicator == 0)
      reach = std::hypot(reach, scales.spread * column.mean / column.unit());
  }
  std::vector<Prior> priors;
  for (const ColumnScale& column : scales.columns) {
    const double scale = column.indicator > 0
                             ? reach / column.indicator
                             : std::max(scales.spread / column.unit(),
                                        level / std::hypot(column.mean, column.unit()));
    priors.push_back(Prior::Normal(0, kWidth * scale));
  }
  return priors;
}

std::vector<Prior> WithIntercept(const Scales& scales) {
  std::vector<Prior> priors;
  for (const ColumnScale& column : scales.columns) {
    priors.push_back(Prior::Normal(0, kWidth * scales.spread / column.unit()));
  }
  priors[0].location = scales.location;
  return priors;
}

HyperPrior SigmaPrior(const Spec& spec, const Layout& layout, const Scales& scales) {
  const std::optional<PaperPriors>& paper = spec.paper_priors;
  if (!paper) return {Prior::Exponential(1 / scales.spread)};
  if (layout.groups.empty()) return {Prior::InverseGamma(paper->a, paper->b), 2};
  return {Prior::Student(paper->nugamma, 0, paper->Agamma)};
}

std::string Remark(const HyperPrior& hyper, const ParameterDescription& parameter) {
  if (hyper.power == 2) return absl::StrCat("on ", parameter.name, "^2");
  if (hyper.power == -0.5) return absl::StrCat("on 1/sqrt(", parameter.name, ")");
  if (hyper.prior.kind == Prior::Kind::kLkj) return "on the term's correlation matrix";
  if (hyper.prior.IsPositive() && parameter.lower == 0) return "";
  return absl::StrCat("above ", parameter.lower);
}

// For each column, the names of those that it was taken out of.
std::vector<std::vector<std::string>> CentredAgainst(
    const TriangularMap& map, const std::vector<formula::DesignColumn>& columns) {
  std::vector<std::vector<std::string>> names(columns.size());
  for (const auto& [lower, higher, weight] : map.steps)
    names[lower].push_back(columns[higher].name);
  return names;
}

void AddCentred(const std::vector<std::string>& names, std::string& remark) {
  if (names.empty()) return;
  absl::StrAppend(&remark, remark.empty() ? "" : ", ", "with ", Listed(names, 3), " centred");
}

}  // namespace

Priors::Priors(const formula::Design& design, const Spec& spec, const Layout& layout,
               const Scales& scales, Choices its_choices)
    : choices(std::move(its_choices)) {
  const std::optional<PaperPriors>& paper = spec.paper_priors;
  if (paper) {
    coefficients.assign(layout.coefficients, Prior::Normal(0, std::sqrt(paper->sig2beta)));
  } else {
    intercept_at_means = design.has_intercept;
    coefficients = design.has_intercept ? WithIntercept(scales) : WithoutIntercept(scales);
  }

  if (HasSigma(spec.family)) hypers.push_back(SigmaPrior(spec, layout, scales));
  if (spec.family == Family::kStudent) hypers.push_back({Prior::Gamma(2, 0.1)});
  if (spec.family == Family::kNegativeBinomial) hypers.push_back({Prior::Exponential(1), -0.5});
  for (size_t g = 0; g < layout.groups.size(); ++g) {
    for (const ColumnScale& effect : scales.effects[g]) {
      hypers.push_back({paper ? Prior::Student(paper->nuxi, 0, paper->Axi)
                              : Prior::Student(3, 0, kWidth * scales.spread / effect.unit())});
    }
    hypers.insert(hypers.end(), layout.groups[g].pairs.size(), {Prior::Lkj(1)});
  }

  for (size_t j = 0; j < coefficients.size(); ++j) {
    if (!choices.coefficients[j]) continue;
    coefficients[j] = *choices.coefficients[j];
    if (j == 0) intercept_at_means = choices.intercept_at_means;
  }
  for (size_t h = 0; h < hypers.size(); ++h) {
    if (choices.hypers[h]) hypers[h] = {*choices.hypers[h]};
  }
}

std::vector<PriorDescription> Priors::Describe(const std::vector<ParameterDescription>& parameters,
                                               const formula::Design& design, const Layout& layout,
                                               const Centring& centring) const {
  std::vector<PriorDescription> descriptions;
  auto centred = CentredAgainst(centring.coefficients, design.columns);
  for (size_t j = 0; j < coefficients.size(); ++j) {
    const bool at_means = j == 0 && intercept_at_means && coefficients.size() > 1;
    descriptions.push_back({parameters[j].name, coefficients[j].ToString(),
                            at_means ? "at the means of the predictors" : ""});
    if (!choices.coefficients[j]) AddCentred(centred[j], descriptions[j].remark);
  }
  const std::vector<size_t> indices = HyperParameterIndices(layout);
  for (size_t h = 0; h < hypers.size(); ++h) {
    const ParameterDescription& parameter = parameters[indices[h]];
    descriptions.push_back(
        {parameter.name, hypers[h].prior.ToString(), Remark(hypers[h], parameter)});
  }
  for (size_t g = 0; g < layout.groups.size(); ++g) {
    const GroupLayout& group = layout.groups[g];
    centred = CentredAgainst(centring.effects[g], design.groupings[g].effects);
    for (size_t h = 0; h < group.hypers(); ++h) {
      AddCentred(centred[group.EffectOf(h)],
                 descriptions[layout.coefficients + group.first_hyper + h].remark);
    }
  }
  return descriptions;
}

std::vector<size_t> HyperParameterIndices(const Layout& layout) {
  std::vector<size_t> indices;
  indices.reserve(layout.hypers);
  for (size_t i = 0; i < layout.dispersions; ++i) indices.push_back(layout.coefficients + i);
  for (const GroupLayout& group : layout.groups) {
    for (size_t i = 0; i < group.hypers(); ++i) indices.push_back(group.first_parameter + i);
  }
  return indices;
}

}  // namespace hmcd::regression
