#include "models/regression/model/check_model.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "absl/strings/str_join.h"
#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "models/priors/prior_choices.h"
#include "models/priors/priors.h"
#include "models/regression/checks/identification.h"
#include "models/regression/checks/prior_subject.h"
#include "models/regression/checks/separation.h"
#include "models/regression/checks/spread.h"
#include "models/regression/model/regression_model.h"
#include "models/regression/problem.h"
#include "models/terms/scales.h"
#include "models/terms/term.h"

namespace hmcd::regression {
namespace {

// With so many rows on one plane and nu near 1, the likelihood has infinite mass at sigma = 0.
absl::Status CheckTies(const Regression& regression) {
  const auto& [design, spec] = regression;
  if (!spec.family.discounts_outliers || spec.prior_only || !spec.priors.empty() ||
      !design.mean().offset.empty())
    return absl::OkStatus();
  std::vector<double> values = design.response;
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  const size_t ties = std::ranges::count(values, *middle);
  const bool is_plane = design.mean().has_intercept || *middle == 0;
  if (!is_plane || 2 * ties <= values.size() + design.ColumnsOf(0).size() + 1)
    return absl::OkStatus();
  return Invalid("the response ", Quoted(design.response_name), " is ", Shortest(*middle + 0),
                 " in ", ties, " of ", Counted(design.rows(), "row"), ", which ", spec.family.name,
                 " fits exactly by calling the rest outliers; "
                 "use another family, or give sigma a prior that keeps it from zero");
}

absl::Status CheckShape(const Regression& regression, const Layout& layout) {
  const formula::Design& design = regression.design;
  if (layout.dimension() == 0)
    return Invalid("the model has no parameters; give it a term or an intercept");
  for (const formula::Grouping& grouping : design.groupings) {
    if (grouping.effects.size() > kMaxEffects) {
      return Invalid(grouping.effects.size(), " effects vary by ", Quoted(grouping.name),
                     ", and the limit is ", kMaxEffects, "; for a factor f, try (1 | g:f)");
    }
  }
  if (!layout.family.IsDiscrete() && !regression.spec.prior_only &&
      ColumnScale(design.response).sd == 0) {
    return Invalid("the response ", Quoted(design.response_name), " is constant: it is ",
                   Shortest(design.response[0]),
                   " in every row, so there is no variation to model");
  }
  for (const size_t k : layout.constants) {
    const families::Parameter& constant = layout.family.parameters[k];
    if (constant.HasDefaultLink()) continue;
    return Invalid(constant.name,
                   " has a link but no predictor; add one to the formula, as in y ~ x, ",
                   constant.name, " ~ 1");
  }
  return absl::OkStatus();
}

// Whether the search for the mode has a place to start from.
absl::Status CheckLinks(const formula::Design& design, const Problem& problem) {
  for (size_t k = 0; k < design.predictors.size(); ++k) {
    const families::Parameter& parameter =
        problem.layout.family.parameters[design.predictors[k].parameter];
    const PredictorScale& scale = problem.scales.predictors[k];
    if (!std::isfinite(scale.location) && !parameter.HasDefaultLink()) {
      return Invalid("the link ", parameter.link->name, " cannot reach the mean of ",
                     Quoted(design.response_name), "; use the link ", parameter.default_link->name);
    }
    if (design.predictors[k].has_intercept || !scale.levels.empty() ||
        !design.predictors[k].offset.empty() || std::isfinite(parameter.ToWorkingScale(0).value))
      continue;
    return Invalid("with the link ", parameter.link->name, ", the predictor of ", parameter.name,
                   " needs an intercept, as it cannot be 0");
  }
  return absl::OkStatus();
}

absl::Status CheckProper(const std::vector<PriorDescription>& priors) {
  const auto flat = std::ranges::find(priors, Prior{}.ToString(), &PriorDescription::distribution);
  if (flat == priors.end()) return absl::OkStatus();
  return Invalid(Marked("{--prior-only} needs proper priors, but that of "),
                 Quoted(flat->parameter), " is flat");
}

void AddOnce(const std::string& text, std::vector<std::string>& texts) {
  if (!text.empty() && std::ranges::find(texts, text) == texts.end()) texts.push_back(text);
}

absl::Status CheckSeparation(const Regression& regression, const Choices& choices,
                             CheckedModel& checked) {
  constexpr size_t kCellsNamed = 3;
  if (regression.spec.prior_only) return absl::OkStatus();
  const formula::ResponseKind kind = regression.spec.family.response;
  std::vector<std::string> names, cells;
  const auto is_flat = [&](size_t j) {
    return choices.coefficients[j] && choices.coefficients[j]->kind == Prior::Kind::kFlat;
  };
  for (const auto& [columns, cell] : FindSeparations(regression.design, kind)) {
    if (std::ranges::all_of(columns, is_flat) &&
        (!regression.design.mean().has_intercept || is_flat(0))) {
      return Invalid(Quoted(checked.parameters[columns.back()].name),
                     " separates the response, so with a flat prior the posterior is improper; "
                     "give it a proper prior");
    }
    for (const size_t j : columns) AddOnce(checked.parameters[j].name, names);
    AddOnce(cell, cells);
  }
  if (names.empty()) return absl::OkStatus();
  const bool is_binomial = kind == formula::ResponseKind::kBinomial;
  std::string why =
      is_binomial ? "the outcomes are separated perfectly" : "the counts there are all zero";
  if (!cells.empty()) {
    const auto named = std::span(cells).first(std::min(cells.size(), kCellsNamed));
    why = absl::StrCat(is_binomial ? "the outcomes are all alike" : "the counts are all zero",
                       " where ", absl::StrJoin(named, ", and where "));
    if (cells.size() > kCellsNamed)
      absl::StrAppend(&why, ", and in ", Counted(cells.size() - kCellsNamed, "more cell"));
  }
  checked.geometry.walled = true;
  checked.remarks.warnings.push_back(
      {"separation",
       absl::StrCat("The data bound ", Listed(names, 5), " on one side only, as ", why,
                    Marked(". The prior decides the other side, so choose it with {--prior}."))});
  return absl::OkStatus();
}

// Besides heavy tails by name, scales that the data barely pin down have them.
bool MayHaveHeavyTails(const Problem& problem) {
  constexpr size_t kLevelsPerScale = 5;
  const auto has_heavy_tails = [](const Prior& prior) {
    return prior.kind == Prior::Kind::kStudent || prior.kind == Prior::Kind::kLaplace;
  };
  const auto has_few_levels = [](const GroupLayout& group) {
    return group.effects > 1 && group.levels < kLevelsPerScale * group.hypers();
  };
  const bool has_few_rows = !problem.layout.family.IsDiscrete() &&
                            problem.observations < 2 * static_cast<double>(problem.layout.latents);
  return problem.layout.family.discounts_outliers || has_few_rows ||
         std::ranges::any_of(problem.priors.coefficients, has_heavy_tails) ||
         std::ranges::any_of(problem.layout.groups, has_few_levels);
}

// The rows, and the dense matrices of the Laplace approximation.
int64_t EstimateMemory(const Problem& problem) {
  const Layout& layout = problem.layout;
  size_t values = 0;
  for (const auto& [x, parameter, first, offset, indexed] : problem.rows.predictors)
    values += x.rows() * (x.columns() + 3 + indexed.size() * (indexed.size() + 4) / 2);
  if (layout.coefficients <= kMaxLaplaceCoefficients)
    values += 8 * layout.coefficients * layout.latents;
  return static_cast<int64_t>(values * sizeof(double));
}

}  // namespace

bool HasBoundedLink(const Family& family) {
  return std::ranges::any_of(family.parameters, [](const families::Parameter& parameter) {
    return std::isnan(parameter.ToWorkingScale(-2).value + parameter.ToWorkingScale(2).value);
  });
}

absl::StatusOr<CheckedModel> CheckModel(Regression regression, CoordinateChoice choice) {
  auto& [design, spec] = regression;
  Layout layout(design, spec.family);
  HMCD_RETURN_IF_ERROR(CheckShape(regression, layout));
  HMCD_RETURN_IF_ERROR(CheckTies(regression));
  HMCD_RETURN_IF_ERROR(CheckTiedLevels(regression));
  CheckedModel checked;
  checked.remarks = design.remarks;
  checked.parameters = DescribeParameters(design, layout, checked.remarks);
  checked.coordinates = CoordinateNames(checked.parameters, layout);
  checked.rows_used = static_cast<int64_t>(design.rows());
  const bool plain =
      choice == CoordinateChoice::kPlain || layout.coefficients > kMaxLaplaceCoefficients;
  checked.geometry = {.standardized = !plain,
                      .hierarchical = !layout.groups.empty() || layout.predictors.size() > 1};

  HMCD_ASSIGN_OR_RETURN(Choices choices, ResolveChoices(spec.priors, design, layout,
                                                        checked.parameters, checked.remarks));
  HMCD_RETURN_IF_ERROR(CheckSeparation(regression, choices, checked));
  checked.remarks.Add({{}, FindUnidentifiedSds(regression)});
  for (size_t j = 0; j < layout.coefficients; ++j) {
    if (choices.coefficients[j] && choices.coefficients[j]->IsPositive() && !choices.at_means[j])
      checked.parameters[j].lower = 0;
  }

  Centring centring(design);
  if (spec.IsCentred()) {
    centring.CentreColumns(choices, design, checked.remarks);
    centring.CentreEffects(choices, layout, design, checked.remarks);
  }
  auto problem = std::make_shared<const Problem>(design, spec, std::move(layout),
                                                 std::move(centring), std::move(choices));
  HMCD_RETURN_IF_ERROR(CheckLinks(design, *problem));
  checked.priors =
      problem->priors.Describe(checked.parameters, design, problem->layout, problem->centring);
  if (spec.prior_only) HMCD_RETURN_IF_ERROR(CheckProper(checked.priors));
  if (spec.prior_only && HasBoundedLink(spec.family)) {
    checked.remarks.notes.emplace_back(
        "with this link, the priors alone don't keep the family's parameters within their bounds, "
        "so some rows may have no prediction");
  }
  for (size_t g = 0; g < design.groupings.size() && spec.IsCentred(); ++g) {
    if (!HasFarOrigin(regression, *problem, g) || !problem->centring.effects[g].steps.empty())
      continue;
    checked.remarks.notes.push_back(absl::StrCat(
        "the priors of the term for ", Quoted(design.groupings[g].name),
        " apply where its numbers are zero, far from the data, which also slows the sampler; "
        "subtract a typical value, as in I(year - 2000)"));
  }
  if (problem->fitted_exactly) {
    return Invalid("the response ", Quoted(design.response_name), " is fitted exactly, so ",
                   spec.family.parameters[1].name,
                   " cannot be estimated; is it among the predictors, or computed from them?");
  }
  checked.geometry.heavy_tailed = MayHaveHeavyTails(*problem);
  checked.memory_bytes = EstimateMemory(*problem);
  checked.build = [centred = std::make_shared<const Regression>(std::move(regression)), problem,
                   priors = checked.priors, geometry = checked.geometry](const Control& control) {
    return BuildModel(*centred, problem, priors, geometry, control);
  };
  return checked;
}

}  // namespace hmcd::regression
