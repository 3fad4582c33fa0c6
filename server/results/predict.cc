#include "server/results/predict.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/mentions.h"
#include "base/status.h"
#include "server/jobs/limits.h"
#include "server/jobs/messages.h"
#include "server/results/posterior.h"

namespace hmcd::jobs {
namespace {

// Bounds both the size of a message and the work that goes into one.
constexpr size_t kDrawsPerPart = kMessageBytes / sizeof(double) / 4;
constexpr size_t kDrawsPerMessage = 1 << 20;

// R's type 7. It reorders `values`.
double Quantile(std::span<double> values, double level) {
  const double place = level * static_cast<double>(values.size() - 1);
  const auto below = values.begin() + static_cast<ptrdiff_t>(place);
  std::nth_element(values.begin(), below, values.end());
  const double share = place - std::floor(place);
  if (share == 0) return *below;
  const double above = *std::min_element(below + 1, values.end());
  return above == *below ? above : (1 - share) * *below + share * above;
}

std::pair<double, double> Interval(std::span<double> values) {
  if (std::ranges::any_of(values, [](double value) { return std::isnan(value); }))
    return {NAN, NAN};
  return {Quantile(values, 0.05), Quantile(values, 0.95)};
}

class PredictionStream final : public Stream<v1::PredictResponse> {
 public:
  PredictionStream(std::unique_ptr<Posterior> posterior, const v1::PredictRequest& request)
      : posterior_(std::move(posterior)),
        predictor_(posterior_->NewPredictor()),
        seed_(posterior_->snapshot().sampling().seed()),
        new_rows_(request.has_data()),
        outcomes_(regression::OutcomesOf(posterior_->regression().design)),
        draw_count_(posterior_->draw_count()),
        scratch_(outcomes_.size() * draw_count_),
        means_(request.mean_draws() ? scratch_.size() : 0),
        responses_(request.response_draws() ? scratch_.size() : 0),
        log_likelihoods_(request.log_likelihood_draws() ? draw_count_ : 0, NAN),
        figures_(outcomes_.size()) {}

  absl::StatusOr<Step> Next(v1::PredictResponse& response) override {
    if (table_row_ == posterior_->table_rows()) return Step::kEnd;
    if (table_row_ == 0 && outcome_ == 0 && draws_sent_ == 0) {
      AddNotes(Notes(), *response.mutable_notes());
      *response.mutable_outcomes() = posterior_->snapshot().record->outcomes();
    }
    size_t bytes = 0;
    for (size_t work = 0;
         table_row_ < posterior_->table_rows() && bytes < kMessageBytes && work < kDrawsPerMessage;
         work += draw_count_) {
      v1::RowPrediction& row = *response.add_rows();
      AddRow(row);
      bytes += row.ByteSizeLong();
    }
    return Step::kMessage;
  }

 private:
  std::vector<std::string> Notes() const {
    std::vector<std::string> notes;
    const v1::Regression& regression = posterior_->snapshot().record->spec().regression();
    if (new_rows_) {
      const Remarks& remarks = posterior_->rows().remarks;
      for (const Warning& warning : remarks.warnings) notes.push_back(warning.message);
      notes.insert(notes.end(), remarks.notes.begin(), remarks.notes.end());
    } else if (!regression.subset().empty()) {
      notes.emplace_back("these are only the rows of the job's subset, counted among themselves");
    }
    if (regression.prior_only())
      notes.emplace_back(
          "these predictions are from the prior, which takes no account of the response");
    return notes;
  }

  void AddRow(v1::RowPrediction& row) {
    const std::vector<uint32_t>& used = posterior_->rows().table_rows;
    const bool is_used = design_row_ < used.size() && used[design_row_] == table_row_;
    if (outcome_ == 0 && draws_sent_ == 0) {
      for (size_t k = 0; k < outcomes_.size(); ++k) figures_[k] = Unknown(k);
      if (is_used) Compute();
    }
    row = figures_[outcome_];
    if (is_used && !(means_.empty() && responses_.empty() && log_likelihoods_.empty())) {
      const size_t count = std::min(draw_count_ - draws_sent_, kDrawsPerPart);
      const auto part = [&](std::span<const double> all) {
        const size_t first = outcome_ * draw_count_ + draws_sent_;
        return first >= all.size() ? "" : AsBytes(all.subspan(first, count));
      };
      row.set_first_draw(static_cast<int64_t>(draws_sent_));
      row.set_mean_draws(part(means_));
      row.set_response_draws(part(responses_));
      row.set_log_likelihood_draws(part(log_likelihoods_));
      draws_sent_ = (draws_sent_ + count) % draw_count_;
    }
    if (draws_sent_ > 0 || ++outcome_ < outcomes_.size()) return;
    outcome_ = 0;
    design_row_ += is_used;
    ++table_row_;
  }

  void Compute() {
    const auto of = [this](size_t k) {
      return std::span(scratch_).subspan(k * draw_count_, draw_count_);
    };
    predictor_.Choose(design_row_);
    predictor_.Means(scratch_);
    if (!means_.empty()) means_ = scratch_;
    for (size_t k = 0; k < outcomes_.size(); ++k) {
      figures_[k].set_mean(std::accumulate(of(k).begin(), of(k).end(), 0.0) /
                           static_cast<double>(draw_count_));
      const auto [low, high] = Interval(of(k));
      figures_[k].set_mean_q5(low);
      figures_[k].set_mean_q95(high);
    }
    // All rows' intervals share one stream, so that none depends on its place in the table. The
    // responses that are sent need independent noise, and have a stream for each row.
    predictor_.NewResponses(Random(seed_, 0, Purpose::kPrediction), scratch_);
    bool has_responses = !new_rows_;
    for (size_t k = 0; k < outcomes_.size(); ++k) {
      const auto& [r, category] = outcomes_[k];
      const auto [low, high] = category ? std::pair<double, double>(NAN, NAN) : Interval(of(k));
      figures_[k].set_pred_q5(low);
      figures_[k].set_pred_q95(high);
      const std::vector<double>& y = posterior_->rows().responses[r].y;
      has_responses = has_responses && !y.empty();
      if (!new_rows_ && !y.empty())
        figures_[k].set_observed(category ? y[design_row_] == static_cast<double>(*category)
                                          : y[design_row_]);
    }
    if (!responses_.empty())
      predictor_.NewResponses(Random(seed_, 1, Purpose::kPrediction, table_row_), responses_);
    if (!log_likelihoods_.empty() && has_responses) predictor_.LogLikelihoods(log_likelihoods_);
  }

  v1::RowPrediction Unknown(size_t outcome) const {
    v1::RowPrediction row;
    row.set_row(static_cast<int64_t>(table_row_));
    row.set_outcome(static_cast<int32_t>(outcome));
    row.set_mean(NAN);
    row.set_mean_q5(NAN);
    row.set_mean_q95(NAN);
    row.set_pred_q5(NAN);
    row.set_pred_q95(NAN);
    row.set_observed(NAN);
    return row;
  }

  const std::unique_ptr<Posterior> posterior_;
  regression::Predictor predictor_;
  const uint64_t seed_;
  const bool new_rows_;
  const std::vector<regression::Outcome> outcomes_;
  const size_t draw_count_;
  std::vector<double> scratch_;  // By outcome and draw.
  std::vector<double> means_;    // These three are empty unless they were asked for.
  std::vector<double> responses_;
  std::vector<double> log_likelihoods_;
  std::vector<v1::RowPrediction> figures_;  // By outcome.
  size_t table_row_ = 0;
  size_t design_row_ = 0;
  size_t outcome_ = 0;
  size_t draws_sent_ = 0;  // Of the current row and outcome.
};

}  // namespace

StreamOr<v1::PredictResponse> OpenPrediction(store::Store& store, const Job& job,
                                             const v1::PredictRequest& request,
                                             const InputLimits& limits) {
  if (request.max_draws() < 0)
    return Invalid(Marked("{--draws} is "), request.max_draws(), "; it cannot be negative");
  if (request.has_data() && request.log_likelihood_draws()) {
    return Invalid(
        "log_likelihood_draws are only for the rows that were fitted; leave the data out");
  }
  HMCD_ASSIGN_OR_RETURN(std::unique_ptr<Posterior> posterior,
                        Posterior::Load(store, job, request.has_data() ? &request.data() : nullptr,
                                        request.max_draws(), limits));
  return std::make_unique<PredictionStream>(std::move(posterior), request);
}

}  // namespace hmcd::jobs
