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
// mean. A slope alone must be able to give that level too. Where the indicators' priors are centred
// at that level, none need reach it.
void AddWithoutIntercept(const PredictorScale& predictor, std::span<const ColumnScale> columns,
                         std::vector<Prior>& priors) {
  const auto& [location, spread, levels] = predictor;
  const double level = std::hypot(levels.empty() ? location : 0, spread);
  double reach = level;
  for (const ColumnScale& column : columns) {
    if (column.indicator == 0) reach = std::hypot(reach, spread * column.mean / column.unit());
  }
  for (const ColumnScale& column : columns) {
    const double scale =
        column.indicator > 0
            ? reach / column.indicator
            : std::max(spread / column.unit(), level / std::hypot(column.mean, column.unit()));
    priors.push_back(Prior::Normal(0, kWidth * scale));
  }
  for (const size_t j : levels) priors[j].location = location;
}

void AddWithIntercept(const PredictorScale& predictor, std::span<const ColumnScale> columns,
                      std::vector<Prior>& priors) {
  for (const ColumnScale& column : columns) {
    priors.push_back(Prior::Normal(&column == columns.data() ? predictor.location : 0,
                                   kWidth * predictor.spread / column.unit()));
  }
}

HyperPrior ConstantPrior(const families::Parameter& constant, const Spec& spec,
                         const Layout& layout, const Scales& scales) {
  const Prior prior = Prior::Parse(constant.prior).value();
  const std::optional<PaperPriors>& paper = spec.paper_priors;
  if (!constant.is_scale) return {prior, constant.prior_power};
  if (!paper) return {prior.Times(scales.spread)};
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

Priors::Priors(const Spec& spec, const Layout& layout, const Scales& scales, Choices its_choices)
    : choices(std::move(its_choices)) {
  const std::optional<PaperPriors>& paper = spec.paper_priors;
  for (size_t k = 0; k < layout.predictors.size(); ++k) {
    const auto& [parameter, begin, end, has_intercept] = layout.predictors[k];
    const auto add = has_intercept ? AddWithIntercept : AddWithoutIntercept;
    add(scales.predictors[k], std::span(scales.columns).subspan(begin, end - begin), coefficients);
  }
  if (paper) std::ranges::fill(coefficients, Prior::Normal(0, std::sqrt(paper->sig2beta)));

  for (size_t h = 0; h < layout.constants.size(); ++h)
    hypers.push_back(ConstantPrior(layout.Constant(h), spec, layout, scales));
  for (size_t g = 0; g < layout.groups.size(); ++g) {
    for (const ColumnScale& effect : scales.effects[g]) {
      hypers.push_back(
          {paper ? Prior::Student(paper->nuxi, 0, paper->Axi)
                 : Prior::Student(3, 0, kWidth * scales.SpreadOf(effect) / effect.unit())});
    }
    hypers.insert(hypers.end(), layout.groups[g].pairs.size(), {Prior::Lkj(1)});
  }

  for (size_t j = 0; j < coefficients.size(); ++j) {
    const std::optional<Prior>& choice = choices.coefficients[j];
    if (choice) coefficients[j] = *choice;
    as_reported.push_back(choice ? !choices.at_means[j] : paper && layout.IsIntercept(j));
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
    const bool at_means = layout.IsIntercept(j) && !as_reported[j] &&
                          design.ColumnsOf(design.columns[j].predictor).size() > 1;
    descriptions.push_back({parameters[j].name, coefficients[j].ToString(),
                            at_means ? "at the means of the predictors" : ""});
    if (!choices.coefficients[j]) AddCentred(centred[j], descriptions[j].remark);
  }
  const std::vector<size_t> indices = layout.HyperParameters();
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

std::string DescribeDefault(const families::Parameter& constant) {
  if (constant.prior.empty()) return "";
  const std::string remark =
      constant.is_scale ? "in units of the response's sd on the scale of mu"
                        : Remark({Prior::Parse(constant.prior).value(), constant.prior_power},
                                 {constant.name, constant.lower(), INFINITY});
  return absl::StrCat(constant.prior, remark.empty() ? "" : ", ", remark);
}

}  // namespace hmcd::regression
