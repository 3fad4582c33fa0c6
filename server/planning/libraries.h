#ifndef HMCD_SERVER_PLANNING_LIBRARIES_H_
#define HMCD_SERVER_PLANNING_LIBRARIES_H_

#include <condition_variable>
#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/content.h"
#include "base/mutex.h"
#include "hmcd/v1/job.pb.h"
#include "server/policy/policy.h"
#include "server/workers/library_pool.h"
#include "server/workers/worker_listener.h"

namespace hmcd::jobs {

// The models in shared libraries. It looks at its folders anew for each call, and loads nothing
// into this process. Thread-safe.
class Libraries {
 public:
  struct Places {
    std::string state;  // The server's state directory.
    // Absolute. Of two files with one model's name, that of the earlier folder counts.
    std::vector<std::filesystem::path> folders;
  };

  Libraries(Places places, const Policy& policy, size_t threads)
      : places_(std::move(places)), policy_(policy), threads_(threads) {}

  workers::LibraryListener& listener() { return listener_; }
  // How many workers a job of so many chains may have at work.
  int64_t WorkersFor(int64_t chains) const {
    return std::min<int64_t>(chains, static_cast<int64_t>(threads_));
  }

  // Each running job keeps processes, even between its turns. So a user has only enough of them to
  // fill the threads twice.
  int64_t MaxJobsPerUser() const {
    return std::max<int64_t>(8, 2 * static_cast<int64_t>(threads_));
  }

  std::vector<v1::Model> List() const;

  // For the job's model, with its library's hash if it has one. `data` must be a JSON object.
  absl::StatusOr<std::shared_ptr<workers::LibraryPool>> NewPool(const v1::Job& job, uint64_t seed,
                                                                const Content& data);
  // Loading that has no slot, as for a request, takes turns: a user has as many at once as the
  // server has threads.
  absl::StatusOr<CheckedModel> Load(workers::LibraryPool& pool, const std::string& owner,
                                    const Control& control);
  // Whether the job's library, if it has one, is still there.
  absl::Status CheckAvailable(const v1::Job& job) const;

 private:
  std::map<std::string, std::filesystem::path> Files() const;
  absl::StatusOr<std::filesystem::path> Find(const std::string& name) const;

  const Places places_;
  const Policy& policy_;
  const size_t threads_;
  workers::LibraryListener listener_;
  Mutex mutex_;
  std::condition_variable_any loaded_;
  std::map<std::string, size_t> loading_ ABSL_GUARDED_BY(mutex_);  // By user.
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_PLANNING_LIBRARIES_H_
