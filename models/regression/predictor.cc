#include "models/regression/predictor.h"

#include <algorithm>
#include <utility>

#include "base/status.h"
#include "base/text.h"
#include "models/families/modifiers/joint_kernel.h"
#include "models/families/modifiers/truncated.h"
#include "models/priors/centring.h"
#include "models/terms/recoding.h"

namespace hmcd::regression {

namespace {

using families::kMaxBlockRows;

// Turns `count` probabilities, `stride` apart, into the indicator of the one at a quantile.
void ChooseOne(double quantile, std::span<double> values, size_t count, size_t stride) {
  for (size_t c = 0; c < count; ++c) {
    const bool is_open = quantile >= 0;
    quantile -= values[c * stride];
    values[c * stride] = is_open && (quantile < 0 || c + 1 == count);
  }
}

}  // namespace

std::vector<size_t> ParametersToPredict(const Regression& fitted, const formula::Design& rows) {
  const Layout layout(fitted.design, fitted.spec.families);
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

std::vector<Outcome> OutcomesOf(const formula::Design& design) {
  std::vector<Outcome> outcomes;
  for (size_t r = 0; r < design.responses.size(); ++r) {
    if (design.responses[r].categories.empty()) outcomes.push_back({r, {}});
    for (size_t c = 0; c < design.responses[r].categories.size(); ++c) outcomes.push_back({r, c});
  }
  return outcomes;
}

Predictor::Predictor(const Regression& fitted, const formula::Design& rows,
                     std::vector<std::span<const double>> draws, size_t draw_count, uint64_t seed)
    : layout_(std::make_unique<Layout>(fitted.design, fitted.spec.families)),
      rows_(rows),
      terms_(TermsOf(rows, *layout_)),
      draw_count_(draw_count),
      prediction_{
          std::move(draws), seed, {rows.predictors.size(), std::vector<double>(draw_count)}},
      data_(rows.responses.size()),
      scratch_(layout_->joint.parameters.size() * kMaxBlockRows) {
  for (const auto& [indices, to_reported, to_sampled] : RecodingsOf(*layout_)) {
    const size_t first = recoded_.size();
    recoded_.resize(first + indices.size(), std::vector<double>(draw_count));
    for (size_t draw = 0; draw < draw_count; ++draw) {
      for (size_t i = 0; i < indices.size(); ++i) scratch_[i] = prediction_.draws[indices[i]][draw];
      to_sampled(std::span(scratch_).first(indices.size()));
      for (size_t i = 0; i < indices.size(); ++i) recoded_[first + i][draw] = scratch_[i];
    }
    for (size_t i = 0; i < indices.size(); ++i) prediction_.draws[indices[i]] = recoded_[first + i];
  }
  for (const families::Parameter& parameter : layout_->joint.parameters) {
    const double fixed = parameter.fixed ? parameter.default_link->apply(*parameter.fixed) : 0;
    constants_.emplace_back(kernels::PaddedRows(draw_count), std::max(fixed, -families::kCertain));
  }
  for (size_t h = 0; h < layout_->constants.size(); ++h) {
    std::ranges::transform(prediction_.draws[layout_->coefficients + h],
                           constants_[layout_->constants[h]].begin(),
                           layout_->Constant(h).default_link->apply);
  }
  working_ = constants_;
}

void Predictor::Choose(size_t row) {
  for (std::vector<double>& etas : prediction_.etas) std::ranges::fill(etas, 0.0);
  for (const auto& term : terms_) term->Predict(row, prediction_);
  for (size_t r = 0; r < data_.size(); ++r) {
    data_[r] = rows_.responses[r].Map([row](const std::vector<double>& column) {
      return column.empty() ? column : std::vector(kMaxBlockRows, column[row]);
    });
    const size_t sigma = layout_->joint.parts[r].first + 1;
    if (!data_[r].se.empty()) working_[sigma] = constants_[sigma];
  }
  for (size_t k = 0; k < prediction_.etas.size(); ++k)
    std::ranges::copy(prediction_.etas[k], working_[layout_->predictors[k].parameter].begin());
  for (size_t first = 0; first < draw_count_; first += kMaxBlockRows) {
    const size_t count = std::min(kMaxBlockRows, draw_count_ - first);
    for (size_t k = 0; k < prediction_.etas.size(); ++k) {
      const families::Parameter& parameter = layout_->Predicted(k);
      double* values = &working_[layout_->predictors[k].parameter][first];
      if (!parameter.HasDefaultLink())
        Relink(*parameter.link, *parameter.default_link, count, values, scratch_.data());
    }
    for (size_t r = 0; r < data_.size(); ++r) {
      if (data_[r].se.empty()) continue;
      families::AddStandardErrors(data_[r].se.data(), count,
                                  &working_[layout_->joint.parts[r].first + 1][first],
                                  scratch_.data());
    }
  }
}

void Predictor::ForEachBlock(absl::FunctionRef<void(size_t, const families::Cases&)> visit) const {
  const double* at[families::kMaxJointParameters];
  bool varies[families::kMaxJointParameters];
  std::ranges::fill(varies, true);
  for (size_t first = 0; first < draw_count_; first += kMaxBlockRows) {
    for (size_t k = 0; k < working_.size(); ++k) at[k] = &working_[k][first];
    visit(first, {std::min(kMaxBlockRows, draw_count_ - first), {}, at, varies});
  }
}

families::RowData Predictor::DataOf(size_t r) const {
  return data_[r].Map(
      [](const std::vector<double>& column) { return column.empty() ? nullptr : column.data(); });
}

families::Cases Predictor::CasesOf(size_t r, const families::Cases& all) const {
  return {all.count, DataOf(r), all.at + layout_->joint.parts[r].first, all.varies};
}

families::Row<double> Predictor::RowOf(size_t r) const {
  return {data_[r].y.empty() ? NAN : data_[r].y[0],
          data_[r].trials.empty() ? 1 : data_[r].trials[0]};
}

kernels::Values Predictor::At(size_t draw) const {
  for (size_t k = 0; k < working_.size(); ++k) scratch_[k] = working_[k][draw];
  return {scratch_.data(), working_.size()};
}

void Predictor::Probabilities(size_t r, std::span<double> result) const {
  double ys[kMaxBlockRows], values[kMaxBlockRows], *slopes[families::kMaxJointParameters];
  for (size_t k = 0; k < working_.size(); ++k) slopes[k] = &scratch_[k * kMaxBlockRows];
  ForEachBlock([&](size_t first, const families::Cases& all) {
    families::Cases cases = CasesOf(r, all);
    cases.data.y = ys;
    for (size_t c = 0; c < rows_.responses[r].categories.size(); ++c) {
      std::ranges::fill(ys, c);
      layout_->joint.parts[r].family.log_densities(cases, {values, slopes});
      for (size_t i = 0; i < cases.count; ++i)
        result[c * draw_count_ + first + i] = std::exp(values[i]);
    }
  });
}

void Predictor::Means(std::span<double> result) const {
  for (size_t r = 0; r < data_.size(); ++r) {
    const families::Joint::Part& part = layout_->joint.parts[r];
    const size_t categories = rows_.responses[r].categories.size();
    if (categories > 0) {
      Probabilities(r, result);
    } else if (!data_[r].lower.empty()) {
      ForEachBlock([&](size_t first, const families::Cases& all) {
        TruncatedMeans(part.family, CasesOf(r, all), &result[first]);
      });
    } else {
      for (size_t draw = 0; draw < draw_count_; ++draw)
        result[draw] =
            part.family.mean(RowOf(r), At(draw).subspan(part.first, part.family.parameters.size()));
    }
    result = result.subspan(std::max<size_t>(categories, 1) * draw_count_);
  }
}

void Predictor::NewResponses(Random random, std::span<double> result) const {
  if (const auto& correlated = layout_->joint.correlated) {
    std::vector<double> responses(data_.size());
    for (size_t draw = 0; draw < draw_count_; ++draw) {
      correlated->Draw(random, At(draw), responses);
      for (size_t r = 0; r < data_.size(); ++r) result[r * draw_count_ + draw] = responses[r];
    }
    return;
  }
  for (size_t r = 0; r < data_.size(); ++r) {
    const auto& [family, first] = layout_->joint.parts[r];
    const size_t categories = rows_.responses[r].categories.size();
    if (categories > 0) Probabilities(r, result);
    for (size_t draw = 0; draw < draw_count_; ++draw) {
      if (categories > 0) {
        ChooseOne(random.Uniform(), result.subspan(draw), categories, draw_count_);
        continue;
      }
      const kernels::Values at = At(draw).subspan(first, family.parameters.size());
      result[draw] =
          data_[r].lower.empty()
              ? family.draw(random, RowOf(r), at)
              : DrawTruncated(family, random, RowOf(r), {data_[r].lower[0], data_[r].upper[0]}, at);
    }
    result = result.subspan(std::max<size_t>(categories, 1) * draw_count_);
  }
}

void Predictor::LogLikelihoods(std::span<double> result) const {
  std::vector<families::RowData> data;
  double constant = 0;
  for (size_t r = 0; r < data_.size(); ++r) {
    const families::RowData& own = data.emplace_back(DataOf(r));
    if (own.low != nullptr && !std::isnan(own.low[0])) continue;
    constant += (own.weights != nullptr ? own.weights[0] : 1) *
                layout_->joint.parts[r].family.log_constant(RowOf(r));
  }
  double values[kMaxBlockRows], *slopes[families::kMaxJointParameters];
  for (size_t k = 0; k < working_.size(); ++k) slopes[k] = &scratch_[k * kMaxBlockRows];
  ForEachBlock([&](size_t first, const families::Cases& all) {
    layout_->joint.LogDensities(data, all.count, all.at, all.varies, {values, slopes});
    for (size_t i = 0; i < all.count; ++i) result[first + i] = values[i] + constant;
  });
}

}  // namespace hmcd::regression
