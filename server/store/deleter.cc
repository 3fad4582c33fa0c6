#include "server/store/deleter.h"

#include "base/status.h"
#include "server/store/blobs.h"

namespace hmcd::store {

absl::Status Deleter::DeleteJob(Serial serial) {
  HMCD_RETURN_IF_ERROR(pool_.Write([&](Database& database) {
    HMCD_RETURN_IF_ERROR(database.Run("DELETE FROM jobs WHERE serial = ?", {Key(serial)}));
    return database.Run("REPLACE INTO deleted_jobs VALUES (?)", {Key(serial)});
  }));
  cache_.Forget(serial);
  purge_due_ = true;
  return absl::OkStatus();
}

absl::StatusOr<int64_t> Deleter::DeleteUploads(const std::optional<std::string>& owner,
                                               absl::Time before) {
  int64_t count = 0;
  HMCD_RETURN_IF_ERROR(pool_.Write([&](Database& database) {
    HMCD_RETURN_IF_ERROR(
        database.Run("DELETE FROM uploads WHERE owner = coalesce(?, owner) AND create_time < ?",
                     {owner ? Argument(*owner) : Argument(nullptr), absl::ToUnixMicros(before)}));
    count = database.RowsChanged();
    return absl::OkStatus();
  }));
  if (count > 0) purge_due_ = true;
  return count;
}

absl::Status Deleter::Purge() {
  const MutexLock lock(purge_mutex_);
  // Only a commit has the log emptied, and it may be the log that leaves no room for one.
  if (pool_.TakeShortage() && pool_.checkpointer().backlog() > 0)
    pool_.checkpointer().Flush(Checkpointer::kTruncateLog);
  if (data_.TakeFailedUpload()) purge_due_ = true;
  if (!purge_due_.exchange(false)) return absl::OkStatus();
  absl::Status status = [this] {
    HMCD_ASSIGN_OR_RETURN(const std::vector<Serial> jobs,
                          pool_.Select<Serial>("SELECT serial FROM deleted_jobs"));
    for (const Serial job : jobs) HMCD_RETURN_IF_ERROR(PurgeBlocks(job));
    HMCD_RETURN_IF_ERROR(data_.PurgeUnused());
    HMCD_ASSIGN_OR_RETURN(const int64_t free_pages,
                          pool_.SelectOne<int64_t>("PRAGMA freelist_count"));
    if (jobs.empty() && free_pages == 0) return absl::OkStatus();
    HMCD_RETURN_IF_ERROR(Shrink());
    pool_.checkpointer().Flush(Checkpointer::kTruncateLog);
    return absl::OkStatus();
  }();
  if (!status.ok()) purge_due_ = true;
  return status;
}

// The newest go first. They lie nearest the file's end, from where Shrink would have to move them.
absl::Status Deleter::PurgeBlocks(Serial serial) {
  // What one transaction removes. It holds up other writes, and needs about as much room in the
  // log.
  constexpr int64_t kBatchBytes = 2 << 20;
  HMCD_ASSIGN_OR_RETURN(
      std::vector<int64_t> blocks,
      pool_.Select<int64_t>("SELECT serial FROM blocks WHERE job = ? ORDER BY serial",
                            {Key(serial)}));
  const auto remove_batch = [&](Database& database) {
    for (int64_t bytes = 0; bytes < kBatchBytes && !blocks.empty(); blocks.pop_back()) {
      HMCD_ASSIGN_OR_RETURN(
          const int64_t size,
          database.Integer("SELECT sum(length(numbers)) FROM tiles WHERE block = ?",
                           {blocks.back()}));
      bytes += size;
      HMCD_RETURN_IF_ERROR(database.Run("DELETE FROM blocks WHERE serial = ?", {blocks.back()}));
    }
    if (!blocks.empty()) return absl::OkStatus();
    return database.Run("DELETE FROM deleted_jobs WHERE serial = ?", {Key(serial)});
  };
  do {
    HMCD_RETURN_IF_ERROR(EmptyLog());
    HMCD_RETURN_IF_ERROR(pool_.Write(remove_batch));
    HMCD_RETURN_IF_ERROR(Shrink());
  } while (!blocks.empty());
  return absl::OkStatus();
}

// While a backup reads, the log can only grow.
absl::Status Deleter::EmptyLog() {
  constexpr int64_t kMaxPinnedPages = 2048;
  if (pool_.checkpointer().Flush(Checkpointer::kReuseLog) <= kMaxPinnedPages)
    return absl::OkStatus();
  return absl::UnavailableError("a backup or a check is reading the store");
}

// Moves pages from the file's end into those that are free. The next checkpoint cuts the end off.
absl::Status Deleter::Shrink() {
  HMCD_ASSIGN_OR_RETURN(int64_t free_pages, pool_.SelectOne<int64_t>("PRAGMA freelist_count"));
  for (; free_pages > 0; free_pages -= 256) {
    HMCD_RETURN_IF_ERROR(EmptyLog());
    HMCD_RETURN_IF_ERROR(pool_.Write("PRAGMA incremental_vacuum(256)"));
  }
  return absl::OkStatus();
}

}  // namespace hmcd::store
