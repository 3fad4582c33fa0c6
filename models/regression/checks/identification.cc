#include "models/regression/checks/identification.h"

#include <Eigen/Core>
#include <algorithm>
#include <functional>
#include <string>

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "models/regression/checks/collinearity.h"
#include "models/terms/scales.h"

namespace hmcd::regression {
namespace {

using formula::Design;
using formula::DesignColumn;
using formula::Grouping;

// The data tell the effects of other predictors apart in ways that aren't looked into here.
auto EffectsOnMean(const Grouping& grouping) {
  std::vector<std::reference_wrapper<const DesignColumn>> effects;
  for (const DesignColumn& effect : grouping.effects) {
    if (effect.predictor == 0) effects.emplace_back(effect);
  }
  return effects;
}

bool HasIntercept(const Grouping& grouping) {
  return std::ranges::any_of(EffectsOnMean(grouping),
                             [](const DesignColumn& effect) { return effect.product.degree == 0; });
}

// Indicators stand in for an intercept, and so does a number far from zero.
bool ShiftsLevels(const Grouping& grouping) {
  return HasIntercept(grouping) ||
         std::ranges::any_of(EffectsOnMean(grouping), [](const DesignColumn& effect) {
           return ColumnScale(effect.values).IsFarFromZero();
         });
}

// The value of each level, or nothing if some level has two.
template <typename Value>
std::vector<Value> ByLevel(const Grouping& grouping, const std::vector<Value>& values) {
  std::vector<Value> of_level(grouping.levels.size());
  std::vector<bool> seen(of_level.size());
  for (size_t row = 0; row < values.size(); ++row) {
    const int32_t level = grouping.level_of_row[row];
    if (seen[level] && of_level[level] != values[row]) return {};
    seen[level] = true;
    of_level[level] = values[row];
  }
  return of_level;
}

// An effect for each row is a way to model overdispersion, for counts that have no other.
std::string WithNoise(const Regression& regression, const Grouping& grouping) {
  const auto& [design, spec] = regression;
  const bool is_binary =
      spec.families[0].response >= formula::ResponseKind::kBinomial &&
      std::ranges::all_of(design.response().trials, [](double n) { return n <= 1; });
  const std::vector<families::Parameter>& parameters = spec.families[0].parameters;
  // A known spread, or a probability of zeros, can't stand in for such effects.
  const bool has_noise = parameters.size() > 1 && parameters[1].bounds().upper > 1 &&
                         !design.response().fixed.contains(1) && design.response().se.empty();
  if (!has_noise && !is_binary) return "";
  const size_t effects = is_binary ? 1 : EffectsOnMean(grouping).size();
  std::vector<size_t> rows(grouping.levels.size());
  for (const int32_t level : grouping.level_of_row) {
    if (++rows[level] > effects) return "";
  }
  const size_t most = std::ranges::max(rows);
  return absl::StrCat("has ", most == 1 ? "one row" : "no more rows than effects",
                      " for each group, so ", effects == 1 ? "its sd" : "its sds",
                      " cannot be told from ",
                      is_binary ? "the chance in a single outcome" : parameters[1].name);
}

std::string WithFixedTerms(const Design& design, const Grouping& grouping) {
  const auto levels = std::ssize(grouping.levels);
  if (std::ssize(design.columns) < levels) return "";
  Eigen::MatrixXd between(levels, design.columns.size());
  Eigen::Index count = 0;
  for (const DesignColumn& column : design.ColumnsOf(0)) {
    const std::vector<double> values = ByLevel(grouping, column.values);
    if (values.empty()) continue;
    between.col(count) = Eigen::VectorXd::Map(values.data(), levels);
    if (design.mean().has_intercept && count > 0)
      between.col(count).array() -= between.col(count).mean();
    ++count;
  }
  if (count < levels) return "";
  const auto columns = between.leftCols(count);
  if (count - std::ssize(CollinearSets(columns.transpose() * columns)) < levels) return "";
  return "has groups whose means the fixed terms fit already, so its sd cannot be told from those";
}

std::string WithEarlierGrouping(const Design& design, const Grouping& grouping) {
  for (const Grouping* other = design.groupings.data(); other != &grouping; ++other) {
    if (other->levels.size() == grouping.levels.size() && HasIntercept(*other) &&
        HasIntercept(grouping) && !ByLevel(grouping, other->level_of_row).empty()) {
      return absl::StrCat("has the same groups as ", Quoted(other->name),
                          ", so their sds cannot be told apart");
    }
  }
  return "";
}

}  // namespace

std::vector<Warning> FindUnidentifiedSds(const Regression& regression) {
  std::vector<Warning> warnings;
  for (const Grouping& grouping : regression.design.groupings) {
    const bool is_alone = grouping.levels.size() == 1;
    if (regression.spec.prior_only || !(is_alone || ShiftsLevels(grouping))) continue;
    std::string why = is_alone
                          ? absl::StrCat("has only one group, so its sd cannot be told from ",
                                         HasIntercept(grouping) ? "the intercept" : "the slope")
                          : WithNoise(regression, grouping);
    if (why.empty()) why = WithFixedTerms(regression.design, grouping);
    if (why.empty()) why = WithEarlierGrouping(regression.design, grouping);
    if (why.empty()) continue;
    warnings.push_back(
        {"unidentified_sd",
         absl::StrCat("The grouping ", Quoted(grouping.name), " ", why, ". The priors decide; ",
                      is_alone || HasIntercept(grouping)
                          ? "check the grouping, or drop or simplify its term."
                          : "subtract a typical value from the number in its term, which is far "
                            "from zero.")});
  }
  return warnings;
}

}  // namespace hmcd::regression
