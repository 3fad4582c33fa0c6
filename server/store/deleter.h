#ifndef HMCD_SERVER_STORE_DELETER_H_
#define HMCD_SERVER_STORE_DELETER_H_

#include <atomic>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "base/mutex.h"
#include "server/store/block_cache.h"
#include "server/store/data_store.h"
#include "server/store/database_pool.h"

namespace hmcd::store {

// Deleting is final at once, and Purge then gives the space back to the file system.
class Deleter {
 public:
  Deleter(DatabasePool& pool, DataStore& data, BlockCache& cache)
      : pool_(pool), data_(data), cache_(cache) {}

  absl::Status DeleteJob(Serial serial);
  // Those of one owner or of all, of which no job has been made. Returns how many there were.
  absl::StatusOr<int64_t> DeleteUploads(const std::optional<std::string>& owner, absl::Time before);
  // Writes in many short transactions. If it fails, the next call goes on from there, after a
  // restart too. Quick if there is nothing to do.
  absl::Status Purge();

 private:
  absl::Status PurgeBlocks(Serial serial);
  absl::Status EmptyLog();
  absl::Status Shrink();

  DatabasePool& pool_;
  DataStore& data_;
  BlockCache& cache_;
  Mutex purge_mutex_;  // Held throughout a purge, and taken before the store's others.
  std::atomic<bool> purge_due_ = true;
};

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_DELETER_H_
