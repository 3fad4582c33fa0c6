#include "models/regression/checks/spread.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <string>

#include "absl/strings/str_join.h"
#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "models/regression/likelihood.h"
#include "models/terms/spans.h"

namespace hmcd::regression {
namespace {

// In the logarithm of the rows' precision. The first is a ratio of 10⁸ between two sds.
constexpr double kWidestRange = 37;
constexpr double kLargestError = 3;

// Between the highest and the lowest value of a parameter in any row, on its working scale.
double Range(const Problem& problem, const Laplace& laplace, size_t parameter) {
  double lowest = INFINITY, highest = -INFINITY;
  Likelihood(problem).pass().ForEachBlock(AsSpan(laplace.latent), [&](const kernels::Block& block) {
    for (const double eta : std::span(block.eta[parameter], block.rows)) {
      const double value = problem.layout.joint.parameters[parameter].ToWorkingScale(eta).value;
      lowest = std::min(lowest, value);
      highest = std::max(highest, value);
    }
  });
  return highest - lowest;
}

// `term` is a product of factors. A family that discounts outliers needs only most rows to be
// alike.
absl::Status CheckCells(const formula::Design& design, const formula::Response& response,
                        const Family& family, const formula::Product& term,
                        const std::string& parameter) {
  std::map<std::vector<int32_t>, std::vector<double>> cells;
  std::vector<int32_t> codes;
  for (size_t row = 0; row < design.rows(); ++row, codes.clear()) {
    for (const auto& named : term.factors) codes.push_back(named->factor.codes[row]);
    cells[codes].push_back(response.y[row]);
  }
  for (auto& [cell, values] : cells) {
    const auto middle = values.begin() + std::ssize(values) / 2;
    std::ranges::nth_element(values, middle);
    const size_t ties = std::ranges::count(values, *middle);
    if (ties < 2 ||
        (ties < values.size() && !(family.discounts_outliers && 2 * ties > values.size() + 2)))
      continue;
    std::vector<std::string> parts;
    for (size_t i = 0; i < cell.size(); ++i) {
      parts.push_back(absl::StrCat(Quoted(term.factors[i]->name), " is ",
                                   Quoted(term.factors[i]->factor.levels[cell[i]])));
    }
    std::ranges::sort(parts);
    return Invalid("where ", absl::StrJoin(parts, " and "), ", the response is ", Shortest(*middle),
                   " in ", ties, " of ", Counted(values.size(), "row"), ", so its ", parameter,
                   " cannot be estimated; merge that level with another, or give b_", parameter,
                   Marked(" a narrow {--prior}"));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckTiedLevels(const formula::Design& design, const Layout& layout,
                             const Choices& choices) {
  for (size_t j = 0; j < design.columns.size(); ++j) {
    const formula::DesignColumn& column = design.columns[j];
    const families::Parameter& parameter = layout.Predicted(column.predictor);
    const formula::Response& response = design.responses[parameter.response];
    if (choices.coefficients[j] || !response.se.empty() || !response.low.empty()) continue;
    if (parameter.precision_power == 0 || column.product.degree > 0 ||
        column.product.factors.empty() || (j > 0 && design.columns[j - 1].term == column.term))
      continue;
    HMCD_RETURN_IF_ERROR(
        CheckCells(design, response, layout.FamilyOf(parameter), column.product, parameter.name));
  }
  return absl::OkStatus();
}

absl::Status CheckSpread(const Problem& problem, const Laplace& laplace,
                         const std::vector<PriorDescription>& priors, Remarks& remarks) {
  for (const auto& [k, begin, end, has_intercept] : problem.layout.predictors) {
    const families::Parameter& parameter = problem.layout.joint.parameters[k];
    const double power = std::abs(parameter.precision_power);
    if (power == 0 || problem.observations == 0) continue;
    if (parameter.HasDefaultLink() && power * Range(problem, laplace, k) > kWidestRange) {
      return Invalid("some rows are fitted exactly, so their ", parameter.name,
                     " cannot be estimated; look for a level whose responses are all alike, and "
                     "merge it with another");
    }
    std::vector<std::string> names;
    for (size_t j = begin; j < end; ++j) {
      const ColumnScale& column = problem.scales.columns[j];
      const double reach =
          std::max(column.indicator, column.unit()) / problem.scales.SpreadOf(column);
      if (!problem.layout.IsShrunk(j) &&
          power * reach * std::sqrt(laplace.covariance(j, j)) > kLargestError)
        names.push_back(priors[j].parameter);
    }
    if (names.empty()) continue;
    remarks.warnings.push_back(
        {"few_rows",
         absl::StrCat(
             "Too few rows bear on ", Listed(names, 5), ", so the prior decides their ",
             parameter.name, ", and the sampler may be slow or diverge. Merge rare levels, ",
             Marked("write the factor as a group term, or narrow the prior with {--prior}."))});
  }
  return absl::OkStatus();
}

}  // namespace hmcd::regression
