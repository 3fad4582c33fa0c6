#include "server/store/database_pool.h"

#include <utility>

#include "base/status.h"
#include "server/store/data_files.h"
#include "server/store/disk.h"

namespace hmcd::store {

DatabasePool::DatabasePool(const std::string& path, std::unique_ptr<Database> writer,
                           Checkpointer::Connections for_checkpoints)
    : path_(path),
      data_folder_(DataFolderOf(path)),
      writer_(std::move(writer)),
      checkpointer_(*writer_, writer_mutex_, std::move(for_checkpoints)) {}

absl::Status DatabasePool::Noted(absl::Status status) {
  if (absl::IsDataLoss(status)) suspect_ = true;
  return status;
}

absl::Status DatabasePool::Write(const Work& work) {
  const MutexLock lock(writer_mutex_);
  Database& writer = *writer_;
  return Noted(writer.Transact([&] { return work(writer); }));
}

absl::Status DatabasePool::Write(const char* sql, Arguments arguments) {
  return Write([&](Database& database) { return database.Run(sql, arguments); });
}

absl::Status DatabasePool::Read(const Work& work) {
  constexpr size_t kMaxIdleReaders = 8;
  std::unique_ptr<Database> reader;
  if (const MutexLock lock(readers_mutex_); !idle_readers_.empty()) {
    reader = std::move(idle_readers_.back());
    idle_readers_.pop_back();
  }
  if (reader == nullptr) {
    HMCD_ASSIGN_OR_RETURN(reader, Database::Open(path_));
  }
  absl::Status status = Noted(work(*reader));
  const MutexLock lock(readers_mutex_);
  if (idle_readers_.size() < kMaxIdleReaders) idle_readers_.push_back(std::move(reader));
  return status;
}

absl::Status DatabasePool::Read(const char* sql, Arguments arguments,
                                const Database::RowReader& read) {
  return Read([&](Database& database) { return database.Run(sql, arguments, read); });
}

// What goes into the log goes into the database too.
absl::Status DatabasePool::CheckRoomFor(int64_t bytes) {
  constexpr int64_t kPageBytes = 8192;
  absl::Status status = CheckRoom(data_folder_, 2 * bytes + checkpointer_.backlog() * kPageBytes);
  if (!status.ok()) short_of_room_ = true;
  return status;
}

}  // namespace hmcd::store
