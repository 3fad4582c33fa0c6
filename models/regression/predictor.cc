#include "models/regression/predictor.h"

#include <algorithm>
#include <utility>

#include "base/status.h"
#include "base/text.h"
#include "models/priors/centring.h"

namespace hmcd::regression {

std::vector<size_t> ParametersToPredict(const Regression& fitted, const formula::Design& rows) {
  const Layout layout(fitted.design, fitted.spec.family);
  std::vector<bool> needed(layout.dimension());
  for (const auto& term : TermsOf(rows, layout)) term->MarkNeeded(needed);
  for (size_t h = 0; h < layout.constants.size(); ++h) needed[layout.coefficients + h] = true;
  std::vector<size_t> indices;
  for (size_t i = 0; i < needed.size(); ++i) {
    if (needed[i]) indices.push_back(i);
  }
  return indices;
}

absl::Status CheckNewGroups(const Regression& fitted, const formula::Design& rows) {
  for (size_t g = 0; g < rows.groupings.size() && fitted.spec.IsCentred(); ++g) {
    const formula::Grouping& grouping = fitted.design.groupings[g];
    if (rows.groupings[g].levels.size() <= grouping.levels.size() || CanReportCovariance(grouping))
      continue;
    return Invalid("a new group of ", Quoted(grouping.name),
                   " cannot be predicted, as the numbers in its term are so far from zero that "
                   "their correlations are rounded to ±1; subtract a typical value from them in "
                   "the formula, and fit again");
  }
  return absl::OkStatus();
}

Predictor::Predictor(const Regression& fitted, const formula::Design& rows,
                     std::vector<std::span<const double>> draws, size_t draw_count, uint64_t seed)
    : layout_(std::make_unique<Layout>(fitted.design, fitted.spec.family)),
      rows_(rows),
      terms_(TermsOf(rows, *layout_)),
      prediction_{
          std::move(draws), seed, {rows.predictors.size(), std::vector<double>(draw_count)}},
      working_(draw_count) {
  for (size_t h = 0; h < layout_->constants.size(); ++h) {
    const std::span<const double> values = prediction_.draws[layout_->coefficients + h];
    for (size_t draw = 0; draw < draw_count; ++draw)
      working_[draw][layout_->constants[h]] =
          layout_->Constant(h).default_link->apply(values[draw]);
  }
}

void Predictor::Choose(size_t row) {
  row_ = {rows_.response.empty() ? NAN : rows_.response[row],
          rows_.trials.empty() ? 1 : rows_.trials[row]};
  for (std::vector<double>& etas : prediction_.etas) std::ranges::fill(etas, 0.0);
  for (const auto& term : terms_) term->Predict(row, prediction_);
  for (size_t k = 0; k < prediction_.etas.size(); ++k) {
    const size_t place = layout_->predictors[k].parameter;
    const families::Parameter& parameter = layout_->family.parameters[place];
    for (size_t draw = 0; draw < working_.size(); ++draw)
      working_[draw][place] = parameter.ToWorkingScale(prediction_.etas[k][draw]).value;
  }
}

void Predictor::Means(std::span<double> result) const {
  for (size_t draw = 0; draw < working_.size(); ++draw)
    result[draw] = layout_->family.mean(row_, working_[draw]);
}

void Predictor::NewResponses(Random random, std::span<double> result) const {
  for (size_t draw = 0; draw < working_.size(); ++draw)
    result[draw] = layout_->family.draw(random, row_, working_[draw]);
}

void Predictor::LogLikelihoods(std::span<double> result) const {
  for (size_t draw = 0; draw < working_.size(); ++draw)
    result[draw] = layout_->family.log_density(row_, working_[draw]);
}

}  // namespace hmcd::regression
