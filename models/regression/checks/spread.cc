#include "models/regression/checks/spread.h"

#include <algorithm>
#include <cmath>
#include <string>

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
  Likelihood(problem).pass().ForEachBlock(AsSpan(laplace.latent), [&](const kernels::Block& block,
                                                                      size_t /*first*/) {
    for (const double eta : std::span(block.eta[parameter], block.rows)) {
      const double value = problem.layout.family.parameters[parameter].ToWorkingScale(eta).value;
      lowest = std::min(lowest, value);
      highest = std::max(highest, value);
    }
  });
  return highest - lowest;
}

}  // namespace

absl::Status CheckSpread(const Problem& problem, const Laplace& laplace,
                         const std::vector<PriorDescription>& priors, Remarks& remarks) {
  for (const auto& [k, begin, end, has_intercept] : problem.layout.predictors) {
    const families::Parameter& parameter = problem.layout.family.parameters[k];
    const double power = std::abs(parameter.precision_power);
    if (power == 0 || problem.observations == 0) continue;
    if (power * Range(problem, laplace, k) > kWidestRange) {
      return Invalid("some rows are fitted exactly, so their ", parameter.name,
                     " cannot be estimated; look for a level whose responses are all alike, and "
                     "merge it with another");
    }
    std::vector<std::string> names;
    for (size_t j = begin; j < end; ++j) {
      const ColumnScale& column = problem.scales.columns[j];
      const double reach =
          std::max(column.indicator, column.unit()) / problem.scales.SpreadOf(column);
      if (power * reach * std::sqrt(laplace.covariance(j, j)) > kLargestError)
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
