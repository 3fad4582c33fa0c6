#include "models/priors/priors.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "models/priors/brms.h"

namespace hmcd::regression {
namespace {

// How many "large changes" wide a default prior is.
constexpr double kWidth = 2.5;
constexpr char kAtMeans[] = "at the means of the predictors";

// A change of 1 in the logarithm of a spread or a shape is large already.
double WidthOfEffects(const families::Parameter& parameter) {
  const bool is_on_log_scale =
      std::isfinite(parameter.bounds().lower) && std::isinf(parameter.bounds().upper);
  return parameter.role != families::Parameter::Role::kMean && is_on_log_scale ? 1 : kWidth;
}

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
                      double width, std::vector<Prior>& priors) {
  priors.push_back(
      Prior::Normal(predictor.location, kWidth * predictor.spread / columns[0].unit()));
  for (const ColumnScale& column : columns.subspan(1))
    priors.push_back(Prior::Normal(0, width * predictor.spread / column.unit()));
}

HyperPrior ConstantPrior(const families::Parameter& constant, const Spec& spec,
                         const formula::Design& design, const Layout& layout,
                         const Scales& scales) {
  if (constant.role == families::Parameter::Role::kGap) return {};
  if (spec.set == Spec::Set::kBrms) return {BrmsConstantPrior(design, layout, constant)};
  const Prior prior = Prior::Parse(constant.prior).value();
  if (!constant.is_scale) return {prior, constant.prior_power};
  if (spec.set != Spec::Set::kPaper) return {prior.Times(scales.spreads[constant.response])};
  if (layout.groups.empty()) return {Prior::InverseGamma(spec.paper.a, spec.paper.b), 2};
  return {Prior::Student(spec.paper.nugamma, 0, spec.paper.Agamma)};
}

// Of effects on the predictor `k`, whose columns have the size `unit`.
Prior SdPrior(size_t k, double unit, const Spec& spec, const formula::Design& design,
              const Layout& layout, const Scales& scales) {
  if (spec.set == Spec::Set::kBrms)
    return BrmsSdPrior(design, layout, design.predictors[k].response);
  if (spec.set == Spec::Set::kPaper) return Prior::Student(spec.paper.nuxi, 0, spec.paper.Axi);
  return Prior::Student(3, 0,
                        WidthOfEffects(layout.Predicted(k)) * scales.predictors[k].spread / unit);
}

// Those of the global scale, the slab and the local scales.
void AddHorseshoe(const Horseshoe& given, const ShrunkLayout& part, const formula::Design& design,
                  const Layout& layout, std::vector<HyperPrior>& hypers) {
  const double scale =
      given.par_ratio > 0 ? given.par_ratio / std::sqrt(design.rows()) : given.scale_global;
  hypers.push_back({Prior::Student(given.df_global, 0, scale)});
  const size_t mean = layout.predictors[design.columns[part.coefficients[0]].predictor].parameter;
  const families::Parameter& shrunk = layout.joint.parameters[mean];
  if (given.autoscale != 0 && shrunk.role == families::Parameter::Role::kMean &&
      layout.FamilyOf(shrunk).HasScale()) {
    if (const double fixed = layout.joint.parameters[mean + 1].fixed.value_or(0); fixed > 0)
      hypers.back().prior.scale *= fixed;
    const auto sigma = std::ranges::find(layout.constants, mean + 1);
    if (sigma != layout.constants.end()) hypers.back().unit = sigma - layout.constants.begin();
  }
  hypers.push_back({Prior::InverseGamma(given.df_slab / 2, given.df_slab / 2)});
  hypers.insert(hypers.end(), part.coefficients.size(), {Prior::Student(given.df, 0, 1)});
}

std::string Remark(const HyperPrior& hyper, const ParameterDescription& parameter) {
  if (hyper.power == 2) return absl::StrCat("on ", parameter.name, "^2");
  if (hyper.power == -0.5) return absl::StrCat("on 1/sqrt(", parameter.name, ")");
  if (hyper.power == -1) return absl::StrCat("on 1/", parameter.name);
  if (hyper.prior.kind == Prior::Kind::kLkj) return "on the term's correlation matrix";
  if (hyper.prior.kind == Prior::Kind::kConstant || hyper.prior.support().lower >= parameter.lower)
    return "";
  return absl::StrCat("above ", parameter.lower, hyper.unit ? ", in units of sigma" : "");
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

Priors::Priors(const Spec& spec, const formula::Design& design, const Layout& layout,
               const Scales& scales, Choices its_choices)
    : choices(std::move(its_choices)), ordinal(ThresholdsOf(layout)) {
  const bool is_paper = spec.set == Spec::Set::kPaper;
  for (size_t k = 0; k < layout.predictors.size(); ++k) {
    const auto& [parameter, begin, end, has_intercept] = layout.predictors[k];
    const auto columns = std::span(scales.columns).subspan(begin, end - begin);
    if (has_intercept) {
      AddWithIntercept(scales.predictors[k], columns, WidthOfEffects(layout.Predicted(k)),
                       coefficients);
    } else {
      AddWithoutIntercept(scales.predictors[k], columns, coefficients);
    }
    if (spec.set != Spec::Set::kBrms) continue;
    std::ranges::fill(std::span(coefficients).subspan(begin), Prior{});
    if (has_intercept && !design.predictors[k].intercept_is_ordinary)
      coefficients[begin] = BrmsInterceptPrior(design, layout, k);
  }
  if (is_paper) std::ranges::fill(coefficients, Prior::Normal(0, std::sqrt(spec.paper.sig2beta)));
  for (size_t j = 0; j < coefficients.size(); ++j) {
    const std::optional<Prior>& choice = choices.coefficients[j];
    if (choice) coefficients[j] = *choice;
    as_reported.push_back(choice ? !choices.at_means[j] : is_paper && layout.IsIntercept(j));
    if (coefficients[j].kind == Prior::Kind::kConstant) coefficients[j] = Prior::Normal(0, 1);
  }

  for (size_t h = 0; h < layout.constants.size(); ++h)
    hypers.push_back(ConstantPrior(layout.Constant(h), spec, design, layout, scales));
  for (size_t g = 0; g < layout.groups.size(); ++g) {
    for (const ColumnScale& effect : scales.effects[g])
      hypers.push_back({SdPrior(effect.predictor, effect.unit(), spec, design, layout, scales)});
    hypers.insert(hypers.end(), layout.groups[g].pairs.size(), {Prior::Lkj(1)});
  }
  for (const ShrunkLayout& part : layout.shrunk) {
    const size_t first = part.coefficients[0];
    if (part.is_horseshoe()) {
      AddHorseshoe(coefficients[first].horseshoe, part, design, layout, hypers);
    } else {
      hypers.push_back({SdPrior(design.columns[first].predictor, scales.UnitOf(part), spec, design,
                                layout, scales)});
    }
    for (const size_t j : part.coefficients) coefficients[j] = {};
  }
  for (size_t h = 0; h < hypers.size(); ++h) {
    if (choices.hypers[h]) hypers[h] = {*choices.hypers[h]};
  }

  for (const auto& [intercept, gaps] : ordinal) {
    const auto take = [&](const std::optional<Prior>& choice, size_t slot) {
      thresholds.back().push_back(
          {choice.value_or(Prior::Student(3, 0, kWidth)), choice && !choices.at_means[slot]});
    };
    thresholds.emplace_back();
    take(choices.coefficients[intercept], intercept);
    coefficients[intercept] = {};
    as_reported[intercept] = false;
    for (const size_t h : gaps) {
      take(choices.hypers[h], layout.coefficients + h);
      hypers[h] = {};
    }
  }

  const std::vector<size_t> indices = layout.HyperParameters();
  for (size_t h = 0; h < hypers.size(); ++h) {
    Prior& prior = hypers[h].prior;
    if (h < layout.constants.size() && std::isfinite(layout.Constant(h).upper))
      prior.bounds = prior.bounds.Within({0, layout.Constant(h).upper});
    hypers[h].bounds = prior.kind == Prior::Kind::kConstant
                           ? Bounds{prior.location, prior.location}
                           : layout.BoundsOf(indices[h]).Within(prior.support());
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
    descriptions.push_back({parameters[j].name,
                            choices.coefficients[j].value_or(coefficients[j]).ToString(),
                            at_means ? kAtMeans : ""});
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
  for (const ShrunkLayout& part : layout.shrunk) {
    for (const size_t j : part.coefficients)
      descriptions[j].distribution =
          part.is_horseshoe() ? "horseshoe" : "normal(0, " + part.name + ")";
  }
  for (size_t r = 0; r < ordinal.size(); ++r) {
    for (size_t k = 0; const auto& [prior, is_as_reported] : thresholds[r]) {
      PriorDescription& description =
          descriptions[k++ == 0 ? ordinal[r].intercept
                                : layout.coefficients + ordinal[r].gaps[k - 2]];
      description = {description.parameter, prior.ToString(), is_as_reported ? "" : kAtMeans};
    }
  }
  return descriptions;
}

std::string DescribeDefault(const families::Parameter& constant) {
  if (constant.prior.empty() || constant.prior == "flat") return constant.prior;
  const std::string remark =
      constant.is_scale ? "in units of the response's sd on the scale of mu"
                        : Remark({Prior::Parse(constant.prior).value(), constant.prior_power},
                                 {constant.name, constant.bounds().lower, INFINITY});
  return absl::StrCat(constant.prior, remark.empty() ? "" : ", ", remark);
}

}  // namespace hmcd::regression
