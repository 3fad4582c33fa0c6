#include "models/terms/scales.h"

#include <algorithm>
#include <numeric>

namespace hmcd::regression {
namespace {

double Total(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

double LogSumExp(const std::vector<double>& values) {
  const double largest = std::ranges::max(values);
  double sum = 0;
  for (const double value : values) sum += std::exp(value - largest);
  return largest + std::log(sum);
}

double Location(const formula::Design& design, Family family) {
  if (design.response.empty()) return 0;
  const auto rows = static_cast<double>(design.rows());
  const double total = Total(design.response);
  const double mean_offset = Total(design.offset) / rows;
  if (HasSigma(family)) return total / rows - mean_offset;
  if (family == Family::kBinomial) {
    const double trials = design.trials.empty() ? rows : Total(design.trials);
    return std::log((total + 0.5) / (trials - total + 0.5)) - mean_offset;
  }
  return std::log(total + 0.5) -
         (design.offset.empty() ? std::log(rows) : LogSumExp(design.offset));
}

}  // namespace

ColumnScale::ColumnScale(const std::vector<double>& values) {
  if (values.empty()) return;
  // Measured from the first value, a constant column has a sd of exactly 0.
  double shift = 0;
  bool one_value = true;
  for (const double value : values) {
    shift += value - values[0];
    if (indicator == 0) indicator = value;
    one_value = one_value && (value == 0 || value == indicator);
  }
  indicator = one_value ? std::abs(indicator) : 0;
  mean = values[0] + shift / static_cast<double>(values.size());
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  if (squares > 0) sd = std::sqrt(squares / static_cast<double>(values.size() - 1));
}

Scales::Scales(const formula::Design& design, Family family) : location(Location(design, family)) {
  if (HasSigma(family)) spread = ColumnScale(design.response).unit();
  for (const formula::DesignColumn& column : design.columns) columns.emplace_back(column.values);
  for (const formula::Grouping& grouping : design.groupings) {
    auto& scales = effects.emplace_back();
    for (const formula::DesignColumn& effect : grouping.effects) scales.emplace_back(effect.values);
  }
}

}  // namespace hmcd::regression
