#ifndef HMCD_SERVER_STORE_DATA_STORE_H_
#define HMCD_SERVER_STORE_DATA_STORE_H_

#include <atomic>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "base/content.h"
#include "base/mutex.h"
#include "server/store/data_files.h"
#include "server/store/database.h"
#include "server/store/database_pool.h"

namespace hmcd::store {

// Data whose bytes are in the database: those that came within a request, and all of a backup's.

absl::Status InsertParts(Database& database, const std::string& hash, const Content& content);

// kDataLoss unless they are whole.
absl::StatusOr<Content> ReadParts(Database& database, const std::string& hash, int64_t size);

// The data of jobs and uploads. The same bytes are stored once, whoever owns them.
class DataStore {
 public:
  explicit DataStore(DatabasePool& pool) : pool_(pool) {}

  absl::StatusOr<std::unique_ptr<Upload>> BeginUpload() const {
    return Upload::Begin(pool_.data_folder());
  }
  // `file` is what the upload's Finish gave.
  absl::Status KeepUpload(Upload& upload, const DataFile& file, const std::string& owner);
  // Whether an upload or a job of the owner's has these data.
  absl::StatusOr<bool> OwnsData(const std::string& owner, const std::string& hash);
  // kNotFound, just as if there were no such data, unless the user owns them, is a reader of a job
  // that has them, or is an administrator.
  absl::Status CheckDataAccess(const User& user, const std::string& hash);
  absl::StatusOr<Content> ReadData(const std::string& hash);

  // Within the transaction that adds the job: makes it its data's holder, in place of any upload.
  static absl::Status AttachData(Database& database, const v1::Job& job, const std::string* bytes);

  // Whether an upload has failed since this was last asked, and so may have left a file.
  bool TakeFailedUpload() { return upload_failed_.exchange(false); }
  // Removes the data that no job or upload has.
  absl::Status PurgeUnused();

 private:
  DatabasePool& pool_;
  // Held while the folder of data and its table may disagree. Taken before the writer's.
  Mutex files_mutex_;
  std::atomic<bool> upload_failed_ = false;
};

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_DATA_STORE_H_
