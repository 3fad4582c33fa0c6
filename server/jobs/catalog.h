#ifndef HMCD_SERVER_JOBS_CATALOG_H_
#define HMCD_SERVER_JOBS_CATALOG_H_

#include <deque>
#include <map>
#include <memory>
#include <mutex>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/jobs/job.h"
#include "server/jobs/summaries.h"
#include "server/jobs/thread_pool.h"
#include "server/store/store.h"

namespace hmcd::jobs {

// A job that is in memory, with its summaries.
struct OpenJob : Job {
  OpenJob(store::JobRecord record, store::Parameters parameters, store::Store& store,
          ThreadPool& workers)
      : Job(std::move(record), std::move(parameters)), summaries(store, workers) {}

  Summaries summaries;
};

// Finds jobs by name, and keeps one object in memory for each that is in use or was lately.
// Thread-safe.
class Catalog {
 public:
  Catalog(store::Store& store, ThreadPool& workers) : store_(store), workers_(workers) {}

  // `name` is "jobs/" and then an id, a unique prefix of one, or "last".
  absl::StatusOr<std::shared_ptr<OpenJob>> Find(absl::string_view name);
  absl::StatusOr<std::shared_ptr<OpenJob>> Open(store::Serial serial);

  // Opens a job that is being stored; Forget undoes that.
  std::shared_ptr<OpenJob> Adopt(store::JobRecord record, store::Parameters parameters);
  void Forget(store::Serial serial);

  // The job's state, without its parameters and without opening it.
  absl::StatusOr<Snapshot> Peek(store::Serial serial);

 private:
  absl::StatusOr<store::Serial> Resolve(absl::string_view name);
  // These need the lock.
  std::shared_ptr<OpenJob> Opened(store::Serial serial);
  std::shared_ptr<OpenJob> Add(store::JobRecord record, store::Parameters parameters);

  store::Store& store_;
  ThreadPool& workers_;
  std::mutex mutex_;  // Guards the rest.
  std::map<store::Serial, std::weak_ptr<OpenJob>> open_;
  std::deque<std::shared_ptr<OpenJob>> recent_;
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_JOBS_CATALOG_H_
