#include "models/terms/scales.h"

#include <algorithm>
#include <numeric>

namespace hmcd::regression {
namespace {

using formula::ResponseKind;

double Total(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

double LogSumExp(const std::vector<double>& values) {
  const double largest = std::ranges::max(values);
  double sum = 0;
  for (const double value : values) sum += std::exp(value - largest);
  return largest + std::log(sum);
}

// The mean of a discrete response on mu's working scale, less `offset`. Half a count keeps it
// finite.
double DiscreteLocation(const formula::Response& response, const Family& family,
                        const std::vector<double>& offset) {
  const auto rows = static_cast<double>(response.y.size());
  const double total = Total(response.y);
  if (family.response == ResponseKind::kNominal) return 0;
  if (family.response == ResponseKind::kOrdinal) return family.parameters[0].start;
  if (family.response == ResponseKind::kCount)
    return std::log(total + 0.5) - (offset.empty() ? std::log(rows) : LogSumExp(offset));
  const double trials = response.trials.empty() ? rows : Total(response.trials);
  return std::log((total + 0.5) / (trials - total + 0.5)) - Total(offset) / rows;
}

// The location and the spread of a continuous response on mu's working scale, but for its zeros and
// ones. A proportion has the unit of a probability.
PredictorScale ContinuousScale(const formula::Response& response, const Family& family) {
  std::vector<double> working;
  const bool is_proportion = family.response >= ResponseKind::kProportion;
  for (const double y : response.y) {
    const double value = is_proportion ? y : OnWorkingScale(family, y);
    if (is_proportion ? y > 0 && y < 1 : std::isfinite(value)) working.push_back(value);
  }
  if (working.empty()) return {};
  const double mean = Total(working) / static_cast<double>(working.size());
  if (is_proportion) return {std::log(mean / (1 - mean))};
  // Rows that are censored on one side hide some of the spread.
  double open = 0;
  for (size_t i = 0; i < response.low.size(); ++i)
    open += std::isinf(response.low[i]) || std::isinf(response.high[i]);
  double spread = ColumnScale(working).unit();
  // Estimates that agree by chance are no more certain than their standard errors.
  if (!response.se.empty()) {
    const double squares =
        std::inner_product(response.se.begin(), response.se.end(), response.se.begin(), 0.0);
    spread = std::hypot(ColumnScale(working).sd, std::sqrt(squares / std::ssize(response.se)));
    if (spread == 0) spread = 1;
  }
  // A shift that may take most of each response leaves a rest whose logarithm varies far more.
  const auto is_shift = [](const families::Parameter& one) { return std::isfinite(one.upper); };
  if (std::ranges::any_of(family.parameters, is_shift)) spread = std::max(spread, 0.5);
  return {mean, spread / std::max(1 - open / std::ssize(response.y), 0.1)};
}

// The columns of the predictor's first term of factors alone, if each row has a 1 in just one.
std::vector<size_t> LevelColumns(const formula::Design& design, const PredictorLayout& predictor) {
  std::vector<size_t> levels;
  double total = 0;
  for (size_t j = predictor.begin; j < predictor.end && !predictor.has_intercept; ++j) {
    const formula::DesignColumn& column = design.columns[j];
    if (column.product.degree > 0 || column.product.factors.empty() ||
        (!levels.empty() && column.term != design.columns[levels[0]].term))
      continue;
    levels.push_back(j);
    total += Total(column.values);
  }
  return total == static_cast<double>(design.rows()) ? levels : std::vector<size_t>();
}

}  // namespace

ColumnScale::ColumnScale(const std::vector<double>& values, size_t its_predictor)
    : predictor(its_predictor) {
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

double OnWorkingScale(const Family& family, double response) {
  return family.response == ResponseKind::kReal ? response : std::log(response);
}

Scales::Scales(const formula::Design& design, const Layout& layout) {
  const auto rows = static_cast<double>(design.rows());
  std::vector<double> locations;
  for (const auto& [family, first] : layout.joint.parts) {
    const PredictorScale scale = family.IsDiscrete()
                                     ? PredictorScale{}
                                     : ContinuousScale(design.responses[spreads.size()], family);
    locations.push_back(scale.location);
    spreads.push_back(scale.spread);
  }
  for (size_t k = 0; k < layout.predictors.size(); ++k) {
    const families::Parameter& parameter = layout.Predicted(k);
    const Family& family = layout.FamilyOf(parameter);
    const formula::Response& response = design.responses[parameter.response];
    const double spread = spreads[parameter.response];
    const bool is_mean = parameter.role == families::Parameter::Role::kMean;
    const std::vector<double> none, &offset = design.predictors[k].offset;
    const std::vector<double>& working_offset = parameter.HasDefaultLink() ? offset : none;
    PredictorScale& scale = predictors.emplace_back(PredictorScale{0, is_mean ? spread : 1});
    if (!is_mean) {
      scale.location =
          parameter.default_link->apply(parameter.is_scale ? spread : parameter.start) -
          Total(working_offset) / rows;
    } else if (!response.y.empty()) {
      scale.location = family.IsDiscrete()
                           ? DiscreteLocation(response, family, working_offset)
                           : locations[parameter.response] - Total(working_offset) / rows;
    } else if (!std::isfinite(parameter.FromWorkingScale(0))) {
      scale.location = std::isfinite(parameter.FromWorkingScale(1)) ? 1 : 0.5;
    }
    if (!parameter.HasDefaultLink()) {
      const double eta = parameter.FromWorkingScale(scale.location);
      scale = {eta - Total(offset) / rows,
               scale.spread / std::abs(parameter.ToWorkingScale(eta).slope)};
    }
    // Here zero is no natural value of η: it moves with the response's units, or is out of bounds.
    if (!is_mean || !parameter.HasDefaultLink() || family.response == ResponseKind::kPositive ||
        family.response == ResponseKind::kPositiveOrZero)
      scale.levels = LevelColumns(design, layout.predictors[k]);
  }

  for (const formula::DesignColumn& column : design.columns)
    columns.emplace_back(column.values, column.predictor);
  for (const formula::Grouping& grouping : design.groupings) {
    auto& scales = effects.emplace_back();
    for (const formula::DesignColumn& effect : grouping.effects)
      scales.emplace_back(effect.values, effect.predictor);
  }
}

}  // namespace hmcd::regression
