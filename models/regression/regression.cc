#include "models/regression/regression.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "base/status.h"
#include "base/text.h"
#include "models/regression/layout.h"
#include "models/regression/prior_choices.h"
#include "models/regression/priors.h"
#include "models/regression/problem.h"
#include "models/regression/regression_model.h"
#include "models/regression/scales.h"

namespace hmcd::regression {
namespace {

absl::Status CheckShape(const Regression& regression, const Layout& layout) {
  const formula::Design& design = regression.design;
  if (layout.dimension() == 0)
    return Invalid("the model has no parameters; give it a term or an intercept");
  for (const formula::Grouping& grouping : design.groupings) {
    if (grouping.effects.size() > kMostEffects) {
      return Invalid(grouping.effects.size(), " effects vary by ", Quoted(grouping.name),
                     ", and the limit is ", kMostEffects, "; for a factor f, try (1 | g:f)");
    }
  }
  if (HasSigma(regression.spec.family) && !regression.spec.prior_only &&
      ColumnScale(design.response).sd == 0) {
    return Invalid("the response ", Quoted(design.response_name), " is constant: it is ",
                   Shortest(design.response[0]),
                   " in every row, so there is no variation to model");
  }
  return absl::OkStatus();
}

absl::Status CheckProper(const std::vector<PriorDescription>& priors) {
  const auto flat = std::ranges::find(priors, Prior{}.ToString(), &PriorDescription::distribution);
  if (flat == priors.end()) return absl::OkStatus();
  return Invalid("--prior-only needs proper priors, but that of ", Quoted(flat->parameter),
                 " is flat");
}

// Whether most levels of one grouping each lie within one level of another. The effects of the two
// then trade off, which the coordinates don't allow for.
bool IsNested(const formula::Grouping& inner, const formula::Grouping& outer) {
  constexpr int32_t kUnseen = -1, kSeveral = -2;
  std::vector<int32_t> parents(inner.levels.size(), kUnseen);
  for (size_t i = 0; i < inner.level_of_row.size(); ++i) {
    int32_t& parent = parents[inner.level_of_row[i]];
    parent =
        parent == kUnseen || parent == outer.level_of_row[i] ? outer.level_of_row[i] : kSeveral;
  }
  return 2 * std::ranges::count(parents, kSeveral) < std::ssize(parents);
}

bool HasNestedGroups(const formula::Design& design) {
  for (const formula::Grouping& inner : design.groupings) {
    for (const formula::Grouping& outer : design.groupings) {
      if (&inner != &outer && IsNested(inner, outer)) return true;
    }
  }
  return false;
}

// The rows, and the dense matrices of the Laplace approximation.
int64_t EstimateMemory(const Problem& problem) {
  const Layout& layout = problem.layout;
  const size_t effects = problem.rows.indexed.size();
  size_t values = problem.rows.size() * (layout.coefficients + 3 + effects * (effects + 4) / 2);
  if (layout.coefficients <= kMostLaplaceCoefficients)
    values += 8 * layout.coefficients * layout.latents;
  return static_cast<int64_t>(values * sizeof(double));
}

}  // namespace

absl::StatusOr<Blueprint> MakeBlueprint(const Regression& regression, CoordinateChoice choice) {
  const auto& [design, spec] = regression;
  Layout layout(design, spec.family);
  HMCD_RETURN_IF_ERROR(CheckShape(regression, layout));
  Blueprint blueprint;
  blueprint.remarks = design.remarks;
  blueprint.parameters = DescribeParameters(design, spec.family, layout, blueprint.remarks);
  blueprint.coordinates = CoordinateNames(blueprint.parameters, spec.family, layout);
  blueprint.rows_used = static_cast<int64_t>(design.rows());
  const bool plain =
      choice == CoordinateChoice::kPlain || layout.coefficients > kMostLaplaceCoefficients;
  blueprint.geometry = {.standardized = !plain,
                        .hierarchical = !layout.groups.empty(),
                        .correlated = HasNestedGroups(design)};

  Scales scales(design, spec.family);
  Priors priors(design, spec, layout, scales);
  HMCD_RETURN_IF_ERROR(
      ApplyChoices(spec.priors, design, layout, blueprint.parameters, priors, blueprint.remarks));
  blueprint.priors = priors.Describe(blueprint.parameters, layout);
  if (spec.prior_only) HMCD_RETURN_IF_ERROR(CheckProper(blueprint.priors));
  std::vector<std::string> names;
  for (size_t j = 0; j < layout.coefficients; ++j) {
    names.push_back(blueprint.parameters[j].name);
    if (priors.coefficients[j].IsPositive()) blueprint.parameters[j].lower = 0;
  }

  auto problem = std::make_shared<const Problem>(design, spec, std::move(layout), std::move(scales),
                                                 std::move(priors));
  if (problem->fitted_exactly) {
    return Invalid("the response ", Quoted(design.response_name),
                   " is fitted exactly, so sigma cannot "
                   "be estimated; is it among the predictors, or computed from them?");
  }
  blueprint.memory_bytes = EstimateMemory(*problem);
  blueprint.build = [problem, names, plain](const std::stop_token& stop) {
    return BuildModel(problem, names, plain, stop);
  };
  return blueprint;
}

}  // namespace hmcd::regression
