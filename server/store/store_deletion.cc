// Deleting from the store, and giving the space back to the file system.

#include "base/status.h"
#include "server/store/blobs.h"
#include "server/store/store.h"

namespace hmcd::store {
namespace {

// What one transaction removes. It holds up other writes, and needs about as much room in the log.
constexpr int64_t kBatchBytes = 2 << 20;
constexpr int64_t kMaxPinnedPages = 2048;

}  // namespace

absl::Status Store::DeleteJob(Serial serial) {
  HMCD_RETURN_IF_ERROR(Write([&](Database& database) {
    HMCD_RETURN_IF_ERROR(database.Run("DELETE FROM jobs WHERE serial = ?", {Key(serial)}));
    return database.Run("REPLACE INTO deleted_jobs VALUES (?)", {Key(serial)});
  }));
  cache_.Forget(serial);
  purge_due_ = true;
  return absl::OkStatus();
}

absl::StatusOr<int64_t> Store::DeleteUploads(const std::optional<std::string>& owner,
                                             absl::Time before) {
  int64_t count = 0;
  HMCD_RETURN_IF_ERROR(Write([&](Database& database) {
    HMCD_RETURN_IF_ERROR(
        database.Run("DELETE FROM uploads WHERE owner = coalesce(?, owner) AND create_time < ?",
                     {owner ? Argument(*owner) : Argument(nullptr), absl::ToUnixMicros(before)}));
    count = database.RowsChanged();
    return absl::OkStatus();
  }));
  if (count > 0) purge_due_ = true;
  return count;
}

absl::Status Store::Purge() {
  const std::lock_guard lock(purge_mutex_);
  // Only a commit has the log emptied, and it may be the log that leaves no room for one.
  if (short_of_room_.exchange(false) && checkpointer_.backlog() > 0)
    checkpointer_.Flush(Checkpointer::kTruncateLog);
  if (!purge_due_.exchange(false)) return absl::OkStatus();
  absl::Status status = [this] {
    HMCD_ASSIGN_OR_RETURN(const std::vector<Serial> jobs,
                          SelectJobs("SELECT serial FROM deleted_jobs", {}));
    for (const Serial job : jobs) HMCD_RETURN_IF_ERROR(PurgeBlocks(job));
    HMCD_RETURN_IF_ERROR(PurgeData());
    HMCD_ASSIGN_OR_RETURN(const int64_t free_pages, ReadInteger("PRAGMA freelist_count"));
    if (jobs.empty() && free_pages == 0) return absl::OkStatus();
    HMCD_RETURN_IF_ERROR(Shrink());
    checkpointer_.Flush(Checkpointer::kTruncateLog);
    return absl::OkStatus();
  }();
  if (!status.ok()) purge_due_ = true;
  return status;
}

// The newest go first. They lie nearest the file's end, from where Shrink would have to move them.
absl::Status Store::PurgeBlocks(Serial serial) {
  std::vector<int64_t> blocks;
  HMCD_RETURN_IF_ERROR(Read([&](Database& database) {
    HMCD_ASSIGN_OR_RETURN(
        blocks, database.Integers("SELECT serial FROM blocks WHERE job = ? ORDER BY serial",
                                  {Key(serial)}));
    return absl::OkStatus();
  }));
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
    HMCD_RETURN_IF_ERROR(Write(remove_batch));
    HMCD_RETURN_IF_ERROR(Shrink());
  } while (!blocks.empty());
  return absl::OkStatus();
}

absl::Status Store::PurgeData() {
  const std::lock_guard lock(files_mutex_);
  std::vector<std::string> loose;
  HMCD_RETURN_IF_ERROR(Write([&](Database& database) {
    const auto remove_bytes = [&](const Row& row) {
      return database.Run(row.Bytes(1) == "null" ? "DELETE FROM data_parts WHERE hash = ?"
                                                 : "REPLACE INTO loose_files VALUES (?)",
                          {row.Bytes(0)});
    };
    HMCD_RETURN_IF_ERROR(database.Run(R"(
        DELETE FROM data
        WHERE NOT EXISTS (SELECT 1 FROM jobs WHERE data_hash = data.hash)
          AND NOT EXISTS (SELECT 1 FROM uploads WHERE uploads.hash = data.hash)
        RETURNING hash, typeof(file_checksum))",
                                      {}, remove_bytes));
    // An upload that failed may have had the bytes of a file that is in use.
    HMCD_RETURN_IF_ERROR(
        database.Run("DELETE FROM loose_files WHERE hash IN (SELECT hash FROM data WHERE "
                     "file_checksum NOTNULL)"));
    return database.Run("SELECT hash FROM loose_files", {}, [&](const Row& row) {
      loose.push_back(row.Text(0));
      return absl::OkStatus();
    });
  }));
  if (loose.empty()) return absl::OkStatus();
  HMCD_RETURN_IF_ERROR(RemoveDataFiles(data_folder_, loose));
  return Write([](Database& database) { return database.Run("DELETE FROM loose_files"); });
}

// While a backup reads, the log can only grow.
absl::Status Store::EmptyLog() {
  if (checkpointer_.Flush(Checkpointer::kReuseLog) <= kMaxPinnedPages) return absl::OkStatus();
  return absl::UnavailableError("a backup or a check is reading the store");
}

// Moves pages from the file's end into those that are free. The next checkpoint cuts the end off.
absl::Status Store::Shrink() {
  HMCD_ASSIGN_OR_RETURN(int64_t free_pages, ReadInteger("PRAGMA freelist_count"));
  for (; free_pages > 0; free_pages -= 256) {
    HMCD_RETURN_IF_ERROR(EmptyLog());
    HMCD_RETURN_IF_ERROR(
        Write([](Database& database) { return database.Run("PRAGMA incremental_vacuum(256)"); }));
  }
  return absl::OkStatus();
}

}  // namespace hmcd::store
