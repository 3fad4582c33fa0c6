#ifndef HMCD_SERVER_RESULTS_POSTERIOR_H_
#define HMCD_SERVER_RESULTS_POSTERIOR_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "hmcd/v1/spec.pb.h"
#include "models/regression/predictor.h"
#include "server/jobs/job.h"
#include "server/planning/registry.h"
#include "server/store/store.h"

namespace hmcd::jobs {

// A job's regression and its draws so far, ready to be taken through some rows.
class Posterior {
 public:
  // For `new_data`, or if that is null, for the rows that were fitted. With `max_draws` above 0,
  // it uses at most so many, evenly spaced. `limits` are for the new data.
  static absl::StatusOr<std::unique_ptr<Posterior>> Load(store::Store& store, const Job& job,
                                                         const v1::Data* new_data,
                                                         int64_t max_draws,
                                                         const InputLimits& limits = {});

  const Snapshot& snapshot() const { return snapshot_; }
  const regression::Regression& regression() const { return fit_.regression; }
  const formula::Design& rows() const {
    return new_rows_ ? new_rows_->design : fit_.regression.design;
  }
  size_t table_rows() const { return new_rows_ ? new_rows_->table_rows : fit_.table_rows; }
  const table::Table& places() const { return fit_.places; }
  size_t draw_count() const { return draw_count_; }

  // It refers to this object.
  regression::Predictor NewPredictor() const;

 private:
  Posterior(Snapshot snapshot, Fit fit) : snapshot_(std::move(snapshot)), fit_(std::move(fit)) {}
  absl::Status LoadDraws(store::Store& store, const Job& job, int64_t max_draws);

  Snapshot snapshot_;
  Fit fit_;
  std::optional<NewRows> new_rows_;
  size_t draw_count_ = 0;
  std::vector<double> values_;
  std::vector<std::span<const double>> draws_;  // Views of the values, by parameter.
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_RESULTS_POSTERIOR_H_
