// The store's connections, its size and its users.

#include "server/store/store.h"

#include <utility>

#include "base/status.h"
#include "server/store/schema.h"
#include "server/store/tokens.h"

namespace hmcd::store {
namespace {

constexpr size_t kMostIdleReaders = 8;
constexpr int64_t kPageBytes = 8192;

}  // namespace

absl::StatusOr<std::unique_ptr<Store>> Store::Open(const std::string& path) {
  HMCD_ASSIGN_OR_RETURN(std::unique_ptr<Database> writer, OpenForWriting(path, Role::kServer));
  HMCD_RETURN_IF_ERROR(PrepareDataFolder(DataFolderOf(path)));
  HMCD_ASSIGN_OR_RETURN(std::unique_ptr<Database> for_checkpoints, Database::Open(path));
  // While it waits for readers, no one can write.
  HMCD_RETURN_IF_ERROR(
      for_checkpoints->RunScript("PRAGMA synchronous = FULL; PRAGMA busy_timeout = 100"));
  return std::unique_ptr<Store>(new Store(path, std::move(writer), std::move(for_checkpoints)));
}

Store::Store(const std::string& path, std::unique_ptr<Database> writer,
             std::unique_ptr<Database> for_checkpoints)
    : path_(path),
      data_folder_(DataFolderOf(path)),
      writer_(std::move(writer)),
      checkpointer_(*writer_, writer_mutex_, std::move(for_checkpoints)) {}

absl::Status Store::Write(const Work& work) {
  const std::lock_guard lock(writer_mutex_);
  return writer_->Transact([&] { return work(*writer_); });
}

absl::Status Store::Read(const Work& work) {
  std::unique_ptr<Database> reader;
  if (const std::lock_guard lock(readers_mutex_); !idle_readers_.empty()) {
    reader = std::move(idle_readers_.back());
    idle_readers_.pop_back();
  }
  if (reader == nullptr) {
    HMCD_ASSIGN_OR_RETURN(reader, Database::Open(path_));
  }
  absl::Status status = work(*reader);
  const std::lock_guard lock(readers_mutex_);
  if (idle_readers_.size() < kMostIdleReaders) idle_readers_.push_back(std::move(reader));
  return status;
}

absl::StatusOr<int64_t> Store::ReadInteger(const char* sql,
                                           std::initializer_list<Argument> arguments) {
  int64_t value = 0;
  HMCD_RETURN_IF_ERROR(Read([&](Database& database) {
    HMCD_ASSIGN_OR_RETURN(value, database.Integer(sql, arguments));
    return absl::OkStatus();
  }));
  return value;
}

// What goes into the log goes into the database too.
absl::Status Store::CheckRoomFor(int64_t bytes) {
  absl::Status status = CheckRoom(data_folder_, 2 * bytes + checkpointer_.backlog() * kPageBytes);
  if (!status.ok()) short_of_room_ = true;
  return status;
}

int64_t Store::BytesOnDisk() {
  int64_t bytes =
      ReadInteger("SELECT total(size) FROM data WHERE file_checksum IS NOT NULL").value_or(0);
  for (const char* suffix : {"", "-wal"}) {
    std::error_code error;
    const uintmax_t size = std::filesystem::file_size(path_ + suffix, error);
    if (!error) bytes += static_cast<int64_t>(size);
  }
  return bytes;
}

absl::StatusOr<std::optional<User>> Store::UserOfToken(const std::string& hash) {
  std::optional<User> user;
  HMCD_RETURN_IF_ERROR(Read([&](Database& database) {
    HMCD_ASSIGN_OR_RETURN(user, FindToken(database, hash));
    return absl::OkStatus();
  }));
  return user;
}

absl::StatusOr<bool> Store::HasToken(const std::string& user) {
  return ReadInteger("SELECT 1 FROM tokens WHERE user = ? LIMIT 1", {user});
}

absl::StatusOr<int64_t> Store::BytesOwnedBy(const std::string& owner) {
  return ReadInteger(R"(
      SELECT min(4e18, (SELECT total(storage_bytes) FROM jobs WHERE owner = ?1) + total(size))
      FROM data WHERE hash IN (SELECT data_hash FROM jobs WHERE owner = ?1
                               UNION SELECT hash FROM uploads WHERE owner = ?1))",
                     {owner});
}

}  // namespace hmcd::store
