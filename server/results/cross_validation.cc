#include "server/results/cross_validation.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_join.h"
#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "server/diagnostics/loo.h"
#include "server/jobs/messages.h"
#include "server/results/observations.h"
#include "server/results/posterior.h"

namespace hmcd::jobs {
namespace {

using diagnostics::PointwiseLoo;
using diagnostics::SumOverObservations;

constexpr size_t kFewestDraws = 25;  // With fewer, no Pareto tail can be fitted.
constexpr double kHighK = 0.7;
constexpr size_t kHighRowsListed = 20;
constexpr size_t kHighRowsNamed = 5;
constexpr size_t kDrawsPerStep = 2 << 20;
constexpr size_t kMaxRowsPerStep = 10'000;

struct Scored {
  std::vector<double> Figures(double PointwiseLoo::*figure) const {
    std::vector<double> figures;
    figures.reserve(points.size());
    for (const PointwiseLoo& point : points) figures.push_back(point.*figure);
    return figures;
  }

  void Copy(size_t i, v1::LooEstimate::Row& row) const {
    row.set_row(table_rows[i]);
    row.set_elpd_loo(points[i].elpd);
    row.set_p_loo(points[i].p_loo);
    row.set_pareto_k(points[i].pareto_k);
  }

  std::string job;
  std::vector<uint32_t> table_rows;
  table::Table places;  // As in Observations.
  std::vector<Warning> doubts;
  std::vector<PointwiseLoo> points;
};

void AddHighRows(const Scored& scored, v1::LooEstimate& estimate) {
  std::vector<size_t> high;
  for (size_t i = 0; i < scored.points.size(); ++i) {
    // A row of weight 0 has no tail to fit, and counts for nothing.
    if (scored.points[i].pareto_k > kHighK && !(std::abs(scored.points[i].elpd) < 1e-12))
      high.push_back(i);
  }
  if (high.empty()) return;
  std::ranges::stable_sort(high, std::greater{},
                           [&](size_t i) { return scored.points[i].pareto_k; });
  estimate.set_high_k_count(std::ssize(high));
  std::vector<std::string> named;
  for (size_t rank = 0; rank < std::min(high.size(), kHighRowsListed); ++rank) {
    scored.Copy(high[rank], *estimate.add_high_k_rows());
    if (rank < kHighRowsNamed) named.push_back(scored.places.Place(high[rank]));
  }
  AddWarnings(
      {{"high_pareto_k",
        absl::StrCat("Pareto k is over ", kHighK, " in ", Counted(std::ssize(high), "row"),
                     " (the worst: ", absl::StrJoin(named, ", "),
                     "), so elpd_loo may be too high. Such rows sway the fit: check them, or try "
                     "a family with heavier tails.")}},
      *estimate.mutable_warnings());
}

v1::LooEstimate Estimate(const Scored& scored, const std::vector<double>& best) {
  v1::LooEstimate estimate;
  estimate.set_job(scored.job);
  estimate.set_observations(std::ssize(scored.points));
  std::vector<double> elpd = scored.Figures(&PointwiseLoo::elpd);
  const diagnostics::Total total = SumOverObservations(elpd);
  estimate.set_elpd_loo(total.estimate);
  estimate.set_elpd_loo_se(total.standard_error);
  const diagnostics::Total complexity = SumOverObservations(scored.Figures(&PointwiseLoo::p_loo));
  estimate.set_p_loo(complexity.estimate);
  estimate.set_p_loo_se(complexity.standard_error);
  std::ranges::transform(elpd, best, elpd.begin(), std::minus{});
  const diagnostics::Total difference = SumOverObservations(elpd);
  estimate.set_elpd_diff(difference.estimate);
  estimate.set_elpd_diff_se(difference.standard_error);
  AddWarnings(scored.doubts, *estimate.mutable_warnings());
  AddHighRows(scored, estimate);
  return estimate;
}

// Holds the draws of one job at a time, and of the others only their pointwise figures.
class LooStream final : public Stream<v1::LooResponse> {
 public:
  LooStream(store::Store& store, std::shared_ptr<Lane> lane,
            std::vector<std::shared_ptr<const Job>> jobs, bool pointwise)
      : store_(store), lane_(std::move(lane)), jobs_(std::move(jobs)), pointwise_(pointwise) {}

  absl::StatusOr<Step> Next(v1::LooResponse& response) override {
    if (finished_) return Step::kEnd;
    if (posterior_ == nullptr && scored_.size() == jobs_.size()) {
      Compare(*response.mutable_result());
      finished_ = true;
      return Step::kMessage;
    }
    if (posterior_ == nullptr) HMCD_RETURN_IF_ERROR(LoadNextJob());

    Scored& scored = scored_.back();
    const size_t first = scored.points.size();
    const size_t step = std::min(kDrawsPerStep / posterior_->draw_count() + 1, kMaxRowsPerStep);
    scored.points.resize(std::min(first + step, scored.table_rows.size()));
    HMCD_RETURN_IF_ERROR(Score(first, scored));
    if (scored.points.size() == scored.table_rows.size()) posterior_.reset();
    if (!pointwise_) return Step::kBusy;
    v1::LooResponse::Rows& rows = *response.mutable_pointwise();
    rows.set_job(scored.job);
    for (size_t i = first; i < scored.points.size(); ++i) scored.Copy(i, *rows.add_rows());
    return Step::kMessage;
  }

 private:
  absl::Status LoadNextJob() {
    HMCD_ASSIGN_OR_RETURN(posterior_, Posterior::Load(store_, *jobs_[scored_.size()], nullptr, 0));
    const v1::Job& record = *posterior_->snapshot().record;
    const auto& [design, spec] = posterior_->regression();
    const auto refusal = [&record](absl::string_view why) {
      return absl::FailedPreconditionError(absl::StrCat("job ", IdOf(record), why));
    };
    if (spec.prior_only) {
      return refusal(
          Marked(" sampled only its prior, so there is no fit to cross-validate; fit it without "
                 "{--prior-only}"));
    }
    if (posterior_->draw_count() < kFewestDraws) {
      return refusal(absl::StrCat(" has too few draws to cross-validate; it needs ", kFewestDraws,
                                  Marked(" in all, which {`hmc extend`} can add")));
    }
    Observations observations(*posterior_);
    Scored scored{record.name(), design.table_rows, observations.places, {}, {}};
    // Jobs that each agree with the first may yet differ in the rows of a table that they share.
    bool is_new_data = true;
    for (const Observations& earlier : first_of_each_data_) {
      const bool same_data = HaveSameData(*earlier.job, record);
      is_new_data = is_new_data && !same_data;
      if (!same_data && &earlier != &first_of_each_data_.front()) continue;
      HMCD_ASSIGN_OR_RETURN(const auto doubts, CheckComparable(store_, earlier, observations));
      scored.doubts.insert(scored.doubts.end(), doubts.begin(), doubts.end());
    }
    if (is_new_data) first_of_each_data_.push_back(std::move(observations));
    scored_.push_back(std::move(scored));
    return absl::OkStatus();
  }

  absl::Status Score(size_t first, Scored& scored) const {
    const size_t count = scored.points.size() - first;
    const size_t parts = std::min(count, lane_->scheduler().slots());
    const size_t chains = posterior_->snapshot().chains->size();
    return lane_->ForEach(parts, [&](size_t part) {
      regression::Predictor predictor = posterior_->NewPredictor();
      std::vector<double> log_likelihoods(posterior_->draw_count());
      diagnostics::LooEstimator estimator(chains, log_likelihoods.size() / chains);
      for (size_t i = first + part; i < first + count; i += parts) {
        predictor.Choose(i);
        predictor.LogLikelihoods(log_likelihoods);
        scored.points[i] = estimator.Estimate(log_likelihoods);
      }
      return absl::OkStatus();
    });
  }

  void Compare(v1::LooResponse::Estimates& result) {
    std::ranges::stable_sort(scored_, std::greater{}, [](const Scored& scored) {
      return SumOverObservations(scored.Figures(&PointwiseLoo::elpd)).estimate;
    });
    const std::vector<double> best = scored_[0].Figures(&PointwiseLoo::elpd);
    for (const Scored& scored : scored_) *result.add_estimates() = Estimate(scored, best);
  }

  store::Store& store_;
  const std::shared_ptr<Lane> lane_;
  const std::vector<std::shared_ptr<const Job>> jobs_;
  const bool pointwise_;
  std::vector<Observations> first_of_each_data_;
  std::vector<Scored> scored_;
  std::unique_ptr<Posterior> posterior_;  // Of the last of those, while it has rows left.
  bool finished_ = false;
};

}  // namespace

std::unique_ptr<Stream<v1::LooResponse>> OpenLoo(store::Store& store, std::shared_ptr<Lane> lane,
                                                 std::vector<std::shared_ptr<const Job>> jobs,
                                                 bool pointwise) {
  return std::make_unique<LooStream>(store, std::move(lane), std::move(jobs), pointwise);
}

}  // namespace hmcd::jobs
