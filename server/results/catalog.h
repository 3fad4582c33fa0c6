#ifndef HMCD_SERVER_RESULTS_CATALOG_H_
#define HMCD_SERVER_RESULTS_CATALOG_H_

#include <deque>
#include <map>
#include <memory>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/mutex.h"
#include "server/jobs/job.h"
#include "server/policy/access.h"
#include "server/results/summaries.h"
#include "server/store/store.h"
#include "server/threads/scheduler.h"

namespace hmcd::jobs {

// A job that is in memory, with what works on it.
struct OpenJob : Job {
  OpenJob(store::JobRecord record, store::Parameters parameters, store::Store& store,
          Scheduler& scheduler, Audience& audience)
      : Job(std::move(record), std::move(parameters), audience),
        lane(scheduler.NewLane(snapshot().record->owner())),
        summaries(store, *lane) {}

  const std::shared_ptr<Lane> lane;
  Summaries summaries;
  Mutex change_mutex;  // Held by a call that changes the job.
};
using JobPointer = std::shared_ptr<OpenJob>;

// Finds jobs by name, and keeps one object in memory for each that is in use or was lately.
// Thread-safe.
class Catalog {
 public:
  Catalog(store::Store& store, Scheduler& scheduler) : store_(store), scheduler_(scheduler) {}

  int64_t audience() const { return audience_; }

  // `name` is "jobs/" and then an id, a unique prefix of one, or "last". Only the jobs that
  // the caller may read count.
  absl::StatusOr<JobPointer> Find(const Caller& caller, absl::string_view name,
                                  Right right = Right::kRead);
  absl::StatusOr<JobPointer> Open(store::Serial serial);

  // Opens a job that is being stored. Forget is for one that isn't in the store.
  JobPointer Adopt(store::JobRecord record, store::Parameters parameters);
  void Forget(store::Serial serial);

  // The job's state, without its parameters and without opening it.
  absl::StatusOr<Snapshot> Peek(store::Serial serial);

 private:
  absl::StatusOr<store::Serial> Resolve(const store::User& user, absl::string_view name);
  JobPointer Opened(store::Serial serial) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  JobPointer Add(store::JobRecord record, store::Parameters parameters)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  store::Store& store_;
  Scheduler& scheduler_;
  Audience audience_ = 0;
  Mutex mutex_;
  std::map<store::Serial, std::weak_ptr<OpenJob>> open_ ABSL_GUARDED_BY(mutex_);
  std::deque<JobPointer> recent_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_RESULTS_CATALOG_H_
