#ifndef HMCD_SERVER_STORE_STORE_H_
#define HMCD_SERVER_STORE_STORE_H_

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/content.h"
#include "server/store/block_cache.h"
#include "server/store/checkpointer.h"
#include "server/store/data_files.h"
#include "server/store/database.h"
#include "server/store/records.h"

namespace hmcd::store {

// Jobs, data, draws and checkpoints, in one SQLite file and a folder of uploads. Thread-safe.
// Each write is one
// transaction, and is on disk when it returns. Reads don't wait for writes, and give kDataLoss
// rather than damaged numbers.
class Store {
 public:
  static absl::StatusOr<std::unique_ptr<Store>> Open(const std::string& path);

  // Data. Storing the same bytes again changes nothing.
  absl::StatusOr<std::unique_ptr<Upload>> BeginUpload() const {
    return Upload::Begin(data_folder_);
  }
  absl::StatusOr<DataFile> FinishUpload(Upload& upload);
  absl::StatusOr<Content> ReadData(const std::string& hash);

  // Jobs. An id is the part of a job's name after "jobs/".
  struct NewJob {
    const v1::Job& job;
    const std::string& request_id;  // May be empty.
    const Parameters& parameters;
    const std::string* data;  // If any, it is stored under the job's hash.
    // Called before the job is on disk, and so even if that then fails. It must not write.
    std::function<void(Serial)> on_serial = nullptr;
  };
  // kAlreadyExists if the id or the request's id is taken.
  absl::StatusOr<Serial> AddJob(const NewJob& added);
  // A slice's block goes in with the checkpoint after it.
  absl::Status ChangeJob(Serial serial, const JobChange& change);
  absl::StatusOr<JobRecord> ReadJob(Serial serial);
  absl::StatusOr<Parameters> ReadParameters(Serial serial);

  // These return the newest first.
  absl::StatusOr<std::vector<Serial>> JobsBefore(Serial before, int64_t most);
  absl::StatusOr<std::vector<Serial>> JobsWithPrefix(absl::string_view id_prefix, int64_t most);
  absl::StatusOr<std::vector<Serial>> JobsOfRequest(absl::string_view request_id);
  absl::StatusOr<std::vector<Serial>> UnendedJobs();

  // Draws. ReadColumns looks in the cache first, which may have blocks that aren't stored yet.
  BlockCache& cache() { return cache_; }
  // Empty if the chain has none.
  absl::StatusOr<std::string> ReadCheckpoint(Serial serial, int32_t chain);
  // Writes the rows of columns[i] from `target + i * spacing` on. Ascending columns are quickest.
  absl::Status ReadColumns(Serial serial, int32_t chain, std::span<const size_t> columns,
                           RowRange rows, double* target, size_t spacing);
  // The first trajectory that comes after the given one, by chain and then iteration.
  absl::StatusOr<std::optional<TrajectoryRecord>> NextTrajectory(Serial serial, int32_t chain,
                                                                 int64_t iteration);

 private:
  using Work = std::function<absl::Status(Database&)>;

  Store(const std::string& path, std::unique_ptr<Database> writer,
        std::unique_ptr<Database> for_checkpoints);

  absl::Status Write(const Work& work);
  absl::Status Read(const Work& work);
  absl::StatusOr<std::vector<Serial>> SelectJobs(const char* sql,
                                                 std::initializer_list<Argument> arguments);

  static absl::Status InsertData(Database& database, const std::string& hash,
                                 absl::string_view bytes);
  static absl::Status InsertSlice(Database& database, Serial serial, const SliceRecord& slice);

  const std::string path_;
  const std::filesystem::path data_folder_;
  std::mutex writer_mutex_;
  std::unique_ptr<Database> writer_;  // Guarded by writer_mutex_.
  Checkpointer checkpointer_;
  BlockCache cache_;
  std::mutex readers_mutex_;
  std::vector<std::unique_ptr<Database>> idle_readers_;  // Guarded by readers_mutex_.
};

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_STORE_H_
