#ifndef HMCD_SERVER_STORE_STORE_H_
#define HMCD_SERVER_STORE_STORE_H_

#include <atomic>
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
#include "absl/time/time.h"
#include "base/content.h"
#include "base/remarks.h"
#include "server/store/block_cache.h"
#include "server/store/checkpointer.h"
#include "server/store/data_files.h"
#include "server/store/database.h"
#include "server/store/disk.h"
#include "server/store/records.h"
#include "server/store/schema.h"

namespace hmcd::store {

// Jobs, data, draws and checkpoints, in one SQLite file and a folder of uploads. Thread-safe.
//
// Each write is one transaction, and is on disk when it returns. One that adds data or draws gives
// kResourceExhausted before the disk is quite full. Reads don't wait for writes, and give kDataLoss
// rather than damaged numbers.
class Store {
 public:
  static absl::StatusOr<std::unique_ptr<Store>> Open(const std::string& path,
                                                     Role role = Role::kServer);

  int64_t BytesOnDisk();
  DiskSpace Space() const { return SpaceAt(data_folder_); }

  // Whether a call has met damage since this was last asked, or the store was last used by a
  // version that could damage it.
  bool TakeSuspicion() { return suspect_.exchange(false); }
  // The first few faults that SQLite finds in the file's structure. It reads all of the file.
  absl::StatusOr<std::vector<std::string>> FileFaults();
  // What whoever entrusts a job to this store should hear.
  void AddWarning(Warning warning);
  std::vector<Warning> Warnings();

  // Users.
  absl::StatusOr<std::optional<User>> UserOfToken(const std::string& hash);
  absl::StatusOr<bool> HasToken(const std::string& user);
  // A session stands for a token, or if its hash is empty, for the local user. A token keeps only
  // its newest hundred.
  absl::Status AddSession(const std::string& hash, const std::string& token_hash,
                          absl::Time expiry);
  absl::StatusOr<std::optional<std::string>> TokenOfSession(const std::string& hash);
  absl::Status DeleteSession(const std::string& hash);
  // The jobs' storage_bytes and the size of the data.
  absl::StatusOr<int64_t> BytesOwnedBy(const std::string& owner);

  // Slurm's workers.
  absl::Status AddArray(const ArrayRecord& array);
  absl::StatusOr<std::vector<ArrayRecord>> ListArrays();
  absl::Status DeleteArray(int64_t id);

  // Data. The same bytes are stored once, whoever owns them.
  absl::StatusOr<std::unique_ptr<Upload>> BeginUpload() const {
    return Upload::Begin(data_folder_);
  }
  // `file` is what the upload's Finish gave.
  absl::Status KeepUpload(Upload& upload, const DataFile& file, const std::string& owner);
  // Whether an upload or a job of the owner's has these data.
  absl::StatusOr<bool> OwnsData(const std::string& owner, const std::string& hash);
  // kNotFound, just as if there were no such data, unless the user owns them, is a reader of a job
  // that has them, or is an administrator.
  absl::Status CheckDataAccess(const User& user, const std::string& hash);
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
  // kAlreadyExists if the id is taken, or the owner has used the request's id.
  absl::StatusOr<Serial> AddJob(const NewJob& added);
  // A slice's block goes in with the checkpoint after it.
  absl::Status ChangeJob(Serial serial, const JobChange& change);
  absl::StatusOr<bool> WasChangedBy(Serial serial, const std::string& request_id);
  // If its record is damaged, this gives a StandIn.
  absl::StatusOr<JobRecord> ReadJob(Serial serial);
  absl::StatusOr<Parameters> ReadParameters(Serial serial);

  // These return the newest first, and of what a user may read.
  using Serials = absl::StatusOr<std::vector<Serial>>;
  Serials JobsBefore(const User& user, Serial before, int64_t most);
  Serials BatchBefore(const User& user, const std::string& batch, Serial before, int64_t most);
  Serials JobsWithPrefix(const User& user, absl::string_view id_prefix, int64_t most);
  Serials LastJobOf(const std::string& owner);
  Serials JobsOfRequest(const std::string& owner, absl::string_view request_id);
  Serials UnendedJobs();
  Serials JobsEndedBefore(absl::Time time);

  // Deleting. It is final at once, and Purge then frees the space.
  absl::Status DeleteJob(Serial serial);
  // Those of one owner or of all, of which no job has been made. Returns how many there were.
  absl::StatusOr<int64_t> DeleteUploads(const std::optional<std::string>& owner, absl::Time before);
  // Writes in many short transactions. If it fails, the next call goes on from there, after a
  // restart too. Quick if there is nothing to do.
  absl::Status Purge();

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

  // A job has one, which is found only by the same `basis`. Empty if there is none.
  absl::Status KeepSummary(Serial serial, const std::string& basis,
                           std::span<const double> numbers);
  absl::StatusOr<std::vector<double>> ReadSummary(Serial serial, const std::string& basis);

 private:
  using Work = std::function<absl::Status(Database&)>;

  Store(const std::string& path, std::unique_ptr<Database> writer,
        Checkpointer::Connections for_checkpoints);

  // Returns `status`, and raises suspicion if it is kDataLoss.
  absl::Status Noted(absl::Status status);
  absl::Status Write(const Work& work);
  absl::Status Read(const Work& work);
  absl::StatusOr<int64_t> ReadInteger(const char* sql,
                                      std::initializer_list<Argument> arguments = {});
  Serials SelectJobs(const char* sql, std::initializer_list<Argument> arguments);
  absl::Status CheckRoomFor(int64_t bytes);

  // Makes the job its data's holder, in place of any upload.
  static absl::Status AttachData(Database& database, const v1::Job& job, const std::string* bytes);
  static absl::Status InsertSlice(Database& database, Serial serial, const SliceRecord& slice);

  absl::Status PurgeBlocks(Serial serial);
  absl::Status PurgeData();
  absl::Status EmptyLog();
  absl::Status Shrink();

  const std::string path_;
  const std::filesystem::path data_folder_;
  std::mutex purge_mutex_;  // Taken before the next, as that is before the writer's.
  std::mutex files_mutex_;  // Held while the folder of data and its table may disagree.
  std::atomic<bool> purge_due_ = true;
  std::atomic<bool> short_of_room_ = false;
  std::atomic<bool> suspect_ = false;
  std::mutex warnings_mutex_;
  std::vector<Warning> warnings_;  // Guarded by warnings_mutex_.
  std::mutex writer_mutex_;
  std::unique_ptr<Database> writer_;  // Guarded by writer_mutex_.
  Checkpointer checkpointer_;
  BlockCache cache_;
  std::mutex readers_mutex_;
  std::vector<std::unique_ptr<Database>> idle_readers_;  // Guarded by readers_mutex_.
};

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_STORE_H_
