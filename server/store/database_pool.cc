#include "server/store/database_pool.h"

#include <utility>

#include "base/status.h"
#include "server/store/data_files.h"
#include "server/store/disk.h"

namespace hmcd::store {
namespace {

constexpr size_t kMaxIdleReaders = 8;
constexpr int64_t kPageBytes = 8192;

}  // namespace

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

absl::Status DatabasePool::Read(const Work& work) {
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

absl::StatusOr<int64_t> DatabasePool::ReadInteger(const char* sql,
                                                  std::initializer_list<Argument> arguments) {
  int64_t value = 0;
  HMCD_RETURN_IF_ERROR(Read([&](Database& database) {
    HMCD_ASSIGN_OR_RETURN(value, database.Integer(sql, arguments));
    return absl::OkStatus();
  }));
  return value;
}

Serials DatabasePool::SelectJobs(const char* sql, std::initializer_list<Argument> arguments) {
  std::vector<Serial> serials;
  HMCD_RETURN_IF_ERROR(Read([&](Database& database) {
    return database.Run(sql, arguments, [&](const Row& row) {
      serials.push_back(Serial{row.Integer(0)});
      return absl::OkStatus();
    });
  }));
  return serials;
}

// What goes into the log goes into the database too.
absl::Status DatabasePool::CheckRoomFor(int64_t bytes) {
  absl::Status status = CheckRoom(data_folder_, 2 * bytes + checkpointer_.backlog() * kPageBytes);
  if (!status.ok()) short_of_room_ = true;
  return status;
}

}  // namespace hmcd::store
