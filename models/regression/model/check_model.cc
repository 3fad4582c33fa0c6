#include "models/regression/model/check_model.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "absl/strings/str_join.h"
#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "models/families/modifiers/joint_kernel.h"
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
  const formula::Response& response = design.response();
  if (!spec.families[0].discounts_outliers || spec.prior_only || !spec.priors.empty() ||
      !design.mean().offset.empty() || !response.low.empty() || response.fixed.contains(1) ||
      !response.se.empty())
    return absl::OkStatus();
  std::vector<double> values = design.response().y;
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  const size_t ties = std::ranges::count(values, *middle);
  const bool is_plane = design.mean().has_intercept || *middle == 0;
  if (!is_plane || 2 * ties <= values.size() + design.ColumnsOf(0).size() + 1)
    return absl::OkStatus();
  return Invalid("the response ", Quoted(design.response().name), " is ", Shortest(*middle + 0),
                 " in ", ties, " of ", Counted(design.rows(), "row"), ", which ",
                 spec.families[0].name,
                 " fits exactly by calling the rest outliers; "
                 "use another family, or give sigma a prior that keeps it from zero");
}

// Residuals that are correlated perfectly have no density.
absl::Status CheckResponsesDiffer(const formula::Design& design, const Layout& layout) {
  if (std::ranges::count(layout.joint.parameters, families::Parameter::Role::kPartialCorrelation,
                         &families::Parameter::role) == 0 ||
      design.rows() <= design.responses.size())
    return absl::OkStatus();
  std::vector<Eigen::VectorXd> earlier;
  for (const formula::Response& response : design.responses) {
    if (!response.se.empty()) continue;
    Eigen::VectorXd rest =
        Eigen::Map<const Eigen::VectorXd>(response.y.data(), std::ssize(response.y));
    rest.array() -= rest.mean();
    rest.normalize();
    for (const Eigen::VectorXd& other : earlier) rest -= rest.dot(other) * other;
    if (rest.norm() < 1e-10) {
      return Invalid("the response ", Quoted(response.name),
                     " follows exactly from those before it, as the last of some shares does; "
                     "leave it out, or end the formula with + set_rescor(FALSE)");
    }
    earlier.push_back(rest.normalized());
  }
  return absl::OkStatus();
}

// A constant slope's column is centred for all thresholds, or for none.
absl::Status CheckThresholds(const formula::Design& design, const Problem& problem,
                             const Presentation& presentation) {
  for (size_t r = 0; r < problem.priors.ordinal.size(); ++r) {
    const auto& thresholds = problem.priors.thresholds[r];
    const size_t k = design.columns[problem.priors.ordinal[r].intercept].predictor;
    const auto is_its_slope = [&](const Presentation::Constant& constant) {
      return constant.index < design.columns.size() &&
             design.columns[constant.index].predictor == k;
    };
    const auto differs = [&](const auto& one) {
      return one.as_reported != thresholds[0].as_reported;
    };
    if (std::ranges::any_of(presentation.constants, is_its_slope) &&
        std::ranges::any_of(thresholds, differs)) {
      return Invalid(
          "with a constant slope, give a prior to every threshold or to none; "
          "or write the slope as an offset()");
    }
  }
  return absl::OkStatus();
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
  if (layout.joint.parameters.size() > families::kMaxJointParameters) {
    return Invalid("the responses' families have ", layout.joint.parameters.size(),
                   " parameters and categories in all, and the limit is ",
                   families::kMaxJointParameters, "; fit fewer responses at once");
  }
  for (size_t r = 0; r < design.responses.size() && !regression.spec.prior_only; ++r) {
    const formula::Response& response = design.responses[r];
    if (layout.joint.parts[r].family.IsDiscrete() || ColumnScale(response.y).sd > 0 ||
        !response.low.empty() || !response.se.empty())
      continue;
    return Invalid("the response ", Quoted(response.name), " is constant: it is ",
                   Shortest(response.y[0]), " in every row, so there is no variation to model");
  }
  for (size_t r = 0; r < design.responses.size(); ++r) {
    constexpr double kMaxSummedTrials = 10'000;
    const formula::Response& response = design.responses[r];
    const Family& family = layout.joint.parts[r].family;
    if (family.sums_cdf && !(response.low.empty() && response.lower.empty()) &&
        std::ranges::any_of(response.trials, [](double n) { return n > kMaxSummedTrials; })) {
      return Invalid("with cens() or trunc(), ", family.name, " takes at most ", kMaxSummedTrials,
                     " trials in a row; fit the shares with the family beta");
    }
  }
  for (size_t k = 0; k < layout.joint.parameters.size(); ++k) {
    const families::Parameter& parameter = layout.joint.parameters[k];
    const Bounds bounds = parameter.bounds().Within({-INFINITY, parameter.upper});
    const bool is_left_to_se = parameter.is_scale && parameter.fixed == 0 &&
                               !design.responses[parameter.response].se.empty();
    if (parameter.fixed && !bounds.Contains(*parameter.fixed) && !is_left_to_se) {
      return Invalid(parameter.name, " cannot be ", Shortest(*parameter.fixed),
                     "; it lies between ", bounds.lower, " and ", bounds.upper);
    }
    if (parameter.HasDefaultLink() || std::ranges::count(layout.constants, k) == 0) continue;
    return Invalid(parameter.name,
                   " has a link but no predictor; add one to the formula, as in y ~ x, ",
                   parameter.name, " ~ 1");
  }
  return absl::OkStatus();
}

// Whether the search for the mode has a place to start from.
absl::Status CheckLinks(const formula::Design& design, const Problem& problem) {
  for (size_t k = 0; k < design.predictors.size(); ++k) {
    const families::Parameter& parameter = problem.layout.Predicted(k);
    const PredictorScale& scale = problem.scales.predictors[k];
    if (!std::isfinite(scale.location) && !parameter.HasDefaultLink()) {
      return Invalid("the link ", parameter.link->name, " cannot reach the mean of ",
                     Quoted(design.responses[parameter.response].name), "; use the link ",
                     parameter.default_link->name);
    }
    if (design.predictors[k].has_intercept || !scale.levels.empty() ||
        !design.predictors[k].offset.empty() || std::isfinite(parameter.ToWorkingScale(0).value))
      continue;
    return Invalid("with the link ", parameter.link->name, ", the predictor of ", parameter.name,
                   " needs an intercept, as it cannot be 0");
  }
  return absl::OkStatus();
}

// A flat prior is proper between two bounds, its own or the parameter's.
absl::Status CheckProper(const CheckedModel& checked) {
  for (const PriorDescription& prior : checked.priors) {
    if (!prior.distribution.starts_with("flat")) continue;
    const auto own =
        std::ranges::find(checked.parameters, prior.parameter, &ParameterDescription::name);
    if (own != checked.parameters.end() && std::isfinite(own->upper - own->lower)) continue;
    return Invalid(Marked("{--prior-only} needs proper priors, but that of "),
                   Quoted(prior.parameter), " is flat");
  }
  return absl::OkStatus();
}

void AddOnce(const std::string& text, std::vector<std::string>& texts) {
  if (!text.empty() && std::ranges::find(texts, text) == texts.end()) texts.push_back(text);
}

absl::Status CheckSeparation(const std::vector<Separation>& separations, const Layout& layout,
                             CheckedModel& checked) {
  constexpr size_t kCellsNamed = 3;
  std::vector<std::string> names, cells;
  const auto is_flat = [&](size_t j) {
    return checked.priors[j].distribution == Prior{}.ToString();
  };
  bool is_binomial = true, is_held = true;
  for (const auto& [columns, is_of_counts, k, cell] : separations) {
    if (std::ranges::all_of(columns, is_flat) &&
        (!layout.predictors[k].has_intercept || is_flat(layout.predictors[k].begin))) {
      return Invalid(Quoted(checked.parameters[columns.back()].name),
                     " separates the response, so with a flat prior the posterior is improper; "
                     "give it a proper prior");
    }
    is_binomial = !is_of_counts;
    is_held = is_held && std::ranges::none_of(columns, is_flat);
    for (const size_t j : columns) AddOnce(checked.parameters[j].name, names);
    AddOnce(cell, cells);
  }
  if (names.empty()) return absl::OkStatus();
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
                    is_held ? "" : ". With a flat prior the posterior may be improper",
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
  const Layout& layout = problem.layout;
  const bool has_few_rows = !layout.family().IsDiscrete() &&
                            problem.observations < 2 * static_cast<double>(layout.latents);
  const auto is_chosen_so = [&](const std::optional<Prior>& choice) {
    return choice && has_heavy_tails(*choice);
  };
  return layout.family().discounts_outliers || has_few_rows ||
         std::ranges::any_of(problem.priors.choices.coefficients, is_chosen_so) ||
         std::ranges::any_of(layout.groups, has_few_levels);
}

// The rows, and the dense matrices of the Laplace approximation.
int64_t EstimateMemory(const Problem& problem) {
  const Layout& layout = problem.layout;
  size_t values = 0;
  for (const auto& [x, parameter, first, offset, indexed] : problem.rows.predictors)
    values += x.rows() * (x.columns() + 3 + indexed.size() * (indexed.size() + 4) / 2);
  if (HasLaplace(layout)) values += 8 * layout.coefficients * layout.latents;
  return static_cast<int64_t>(values * sizeof(double));
}

// Those that the priors add.
void SetBounds(const Problem& problem, const Presentation& presentation,
               std::vector<ParameterDescription>& parameters) {
  const auto narrow = [&parameters](size_t i, const Prior& prior) {
    parameters[i].lower = std::max(parameters[i].lower, prior.support().lower);
    parameters[i].upper = std::min(parameters[i].upper, prior.support().upper);
  };
  const Priors& priors = problem.priors;
  for (size_t j = 0; j < priors.coefficients.size(); ++j) {
    if (priors.as_reported[j]) narrow(j, priors.coefficients[j]);
  }
  for (size_t h = 0; const size_t i : problem.layout.HyperParameters())
    narrow(i, priors.hypers[h++].prior);
  for (const Presentation::Constant& constant : presentation.constants)
    parameters[constant.index].derived = true;
}

void AddNotes(const Regression& regression, const Problem& problem,
              std::vector<std::string>& notes) {
  const auto& [design, spec] = regression;
  if (spec.prior_only && problem.layout.HasBoundedLink()) {
    notes.emplace_back(
        "with this link, the priors alone don't keep the family's parameters within their bounds, "
        "so some rows may have no prediction");
  }
  // Names lose their symbols, so that B+ and B-, or 1 and -1, can't be told by them.
  const auto has_symbols = [](const std::string& text) {
    return text.find_first_of("+-.<>=") != text.npos;
  };
  for (size_t k = 0; k < design.predictors.size(); ++k) {
    const families::Parameter& parameter = problem.layout.Predicted(k);
    const std::vector<std::string>& categories = design.responses[parameter.response].categories;
    if (problem.layout.FamilyOf(parameter).response == formula::ResponseKind::kNominal &&
        std::ranges::any_of(categories, has_symbols)) {
      notes.push_back(absl::StrCat(design.predictors[k].name, " is for the category ",
                                   Quoted(categories[design.predictors[k].parameter + 1])));
    }
  }
  for (size_t g = 0; g < design.groupings.size() && spec.IsCentred(); ++g) {
    if (!HasFarOrigin(regression, problem, g) || !problem.centring.effects[g].steps.empty())
      continue;
    notes.push_back(absl::StrCat(
        "the priors of the term for ", Quoted(design.groupings[g].name),
        " apply where its numbers are zero, far from the data, which also slows the sampler; "
        "subtract a typical value, as in I(year - 2000)"));
  }
}

}  // namespace

absl::StatusOr<CheckedModel> CheckModel(Regression regression, CoordinateChoice choice) {
  auto& [design, spec] = regression;
  Layout layout(design, spec.families);
  HMCD_RETURN_IF_ERROR(CheckShape(regression, layout));
  HMCD_RETURN_IF_ERROR(CheckTies(regression));
  if (!spec.prior_only) HMCD_RETURN_IF_ERROR(CheckResponsesDiffer(design, layout));
  CheckedModel checked;
  checked.remarks = design.remarks;
  checked.parameters = DescribeParameters(design, layout, checked.remarks);
  checked.rows_used = static_cast<int64_t>(design.rows());
  HMCD_ASSIGN_OR_RETURN(Choices choices,
                        ResolveChoices(spec, design, layout, checked.parameters, checked.remarks));
  if (Remarks again; layout.HasHorseshoe()) {
    // Predictions find coefficients by the names that they have under any prior.
    const auto before =
        std::exchange(checked.parameters, DescribeParameters(design, layout, again));
    for (size_t j = 0; j < layout.coefficients; ++j) {
      if (before[j].name != checked.parameters[j].name)
        return Invalid("a horseshoe needs the name ", Quoted(before[j].name),
                       "; rename that column");
    }
  }
  const bool plain = choice == CoordinateChoice::kPlain || !HasLaplace(layout);
  checked.geometry = {.standardized = !plain,
                      .hierarchical = !layout.groups.empty() || !layout.shrunk.empty() ||
                                      layout.predictors.size() > 1,
                      .irregular = layout.HasBoundedLink() || layout.HasHorseshoe()};

  std::vector<Separation> separations;
  if (!spec.prior_only) {
    HMCD_RETURN_IF_ERROR(CheckTiedLevels(design, layout, choices));
    separations = FindSeparations(design, layout);
  }
  const std::vector<Warning> unidentified = FindUnidentifiedSds(regression);
  const Presentation presentation(spec.set, choices, layout, design);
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
  HMCD_RETURN_IF_ERROR(CheckSeparation(separations, problem->layout, checked));
  checked.remarks.Add({{}, unidentified});
  AddNotes(regression, *problem, checked.remarks.notes);
  HMCD_RETURN_IF_ERROR(CheckThresholds(design, *problem, presentation));
  if (const std::optional<size_t> r = problem->fitted_exactly) {
    const families::Joint& joint = problem->layout.joint;
    return Invalid("the response ", Quoted(design.responses[*r].name), " is fitted exactly, so ",
                   joint.parameters[joint.parts[*r].first + 1].name,
                   " cannot be estimated; is it among the predictors, or computed from them?");
  }
  SetBounds(*problem, presentation, checked.parameters);
  if (spec.prior_only) HMCD_RETURN_IF_ERROR(CheckProper(checked));
  checked.coordinates = CoordinateNames(checked.parameters, problem->layout);
  checked.parameters = presentation.InOrder(checked.parameters);
  checked.geometry.heavy_tailed = MayHaveHeavyTails(*problem);
  checked.memory_bytes = EstimateMemory(*problem);
  checked.build = [centred = std::make_shared<const Regression>(std::move(regression)), problem,
                   priors = checked.priors, presentation,
                   geometry = checked.geometry](const Control& control) {
    return BuildModel(*centred, problem, priors, presentation, geometry, control);
  };
  return checked;
}

}  // namespace hmcd::regression
