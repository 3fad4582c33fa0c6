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

// The mean of a discrete response on mu's working scale, less `offset`. Half a count keeps it
// finite.
double DiscreteLocation(const formula::Design& design, const Family& family,
                        const std::vector<double>& offset) {
  const auto rows = static_cast<double>(design.rows());
  const double total = Total(design.response);
  if (family.response == formula::ResponseKind::kCount)
    return std::log(total + 0.5) - (offset.empty() ? std::log(rows) : LogSumExp(offset));
  const double trials = design.trials.empty() ? rows : Total(design.trials);
  return std::log((total + 0.5) / (trials - total + 0.5)) - Total(offset) / rows;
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
  return family.response == formula::ResponseKind::kPositive ? std::log(response) : response;
}

Scales::Scales(const formula::Design& design, const Layout& layout) {
  const Family& family = layout.family;
  const auto rows = static_cast<double>(design.rows());
  std::vector<double> working(family.IsDiscrete() ? 0 : design.response.size());
  for (size_t i = 0; i < working.size(); ++i)
    working[i] = OnWorkingScale(family, design.response[i]);
  spread = ColumnScale(working).unit();

  for (size_t k = 0; k < layout.predictors.size(); ++k) {
    const families::Parameter& parameter = family.parameters[layout.predictors[k].parameter];
    const std::vector<double> none, &offset = design.predictors[k].offset;
    const std::vector<double>& working_offset = parameter.HasDefaultLink() ? offset : none;
    PredictorScale& scale = predictors.emplace_back(PredictorScale{0, k == 0 ? spread : 1});
    if (k > 0) {
      scale.location =
          std::log(parameter.is_scale ? spread : parameter.start) - Total(working_offset) / rows;
    } else if (!design.response.empty()) {
      scale.location = family.IsDiscrete() ? DiscreteLocation(design, family, working_offset)
                                           : Total(working) / rows - Total(working_offset) / rows;
    } else if (!std::isfinite(parameter.FromWorkingScale(0))) {
      scale.location = 1;
    }
    if (!parameter.HasDefaultLink()) {
      const double eta = parameter.FromWorkingScale(scale.location);
      scale = {eta - Total(offset) / rows,
               scale.spread / std::abs(parameter.ToWorkingScale(eta).slope)};
    }
    // Here zero is no natural value of η: it moves with the response's units, or is out of bounds.
    if (k > 0 || !parameter.HasDefaultLink() || family.response == formula::ResponseKind::kPositive)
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
