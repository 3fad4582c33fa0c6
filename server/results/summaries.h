#ifndef HMCD_SERVER_RESULTS_SUMMARIES_H_
#define HMCD_SERVER_RESULTS_SUMMARIES_H_

#include <chrono>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "base/mutex.h"
#include "hmcd/v1/results.pb.h"
#include "server/diagnostics/summary.h"
#include "server/jobs/job.h"
#include "server/store/store.h"
#include "server/threads/scheduler.h"

namespace hmcd::jobs {

inline constexpr int64_t kSummaryPageSize = 2000;

// The diagnostics of all of a job's parameters, from equally many draws of each chain.
struct Summary {
  // The page that starts at `selected[first]`.
  v1::Summary Page(const Job& job, std::span<const size_t> selected, size_t first,
                   size_t size) const;

  // As GetSummaryRequest.order_by says.
  absl::Status Sort(const Job& job, absl::string_view order, std::vector<size_t>& selected) const;
  // Without its name.
  v1::ParameterSummary FiguresOf(size_t parameter) const;

  Snapshot snapshot;
  v1::Summary overview;  // All that is the same on each page.
  std::vector<diagnostics::ParameterSummary> parameters;
};

// Sets `values` to the first `draws` draws of some columns: column after column, and within each,
// chain after chain.
absl::Status ReadDrawColumns(store::Store& store, const Job& job, const Snapshot& snapshot,
                             std::span<const size_t> columns, int64_t draws,
                             std::vector<double>& values);

// Computes one job's summaries from the store, and shares the latest among all who ask.
// Thread-safe.
class Summaries {
 public:
  Summaries(store::Store& store, Lane& lane) : store_(store), lane_(lane) {}

  // Of the first `draws` draws of each chain, which `snapshot` must have.
  absl::StatusOr<std::shared_ptr<const Summary>> Exact(const Job& job, const Snapshot& snapshot,
                                                       int64_t draws);

  // A recent summary of a running job, or null if there is none yet. It never waits for another
  // caller, and computes a new one only so often that those of all jobs take a tenth of the time.
  absl::StatusOr<std::shared_ptr<const Summary>> Recent(const Job& job, const Snapshot& snapshot);

  // Likewise, but it waits for one if there is none.
  absl::StatusOr<std::shared_ptr<const Summary>> Lagging(const Job& job, const Snapshot& snapshot);

 private:
  using Clock = std::chrono::steady_clock;

  absl::Status Refresh(const Job& job, const Snapshot& snapshot, int64_t draws)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  store::Store& store_;
  Lane& lane_;
  Mutex mutex_;  // Held while a summary is computed.
  std::shared_ptr<const Summary> latest_ ABSL_GUARDED_BY(mutex_);
  Clock::time_point next_due_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_RESULTS_SUMMARIES_H_
