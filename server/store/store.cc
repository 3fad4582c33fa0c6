// The store's connections, its size and its users.

#include "server/store/store.h"

#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "base/status.h"
#include "server/store/tokens.h"

namespace hmcd::store {
namespace {

constexpr size_t kMaxIdleReaders = 8;
constexpr int64_t kPageBytes = 8192;
// The servers that wrote it were open to the bug that Checkpointer guards against.
constexpr int64_t kUnguardedFormat = 1;

}  // namespace

absl::StatusOr<std::unique_ptr<Store>> Store::Open(const std::string& path, Role role) {
  HMCD_ASSIGN_OR_RETURN(const auto as_found, Database::Open(path));
  HMCD_ASSIGN_OR_RETURN(const int64_t format, ReadFormat(*as_found));
  HMCD_ASSIGN_OR_RETURN(std::unique_ptr<Database> writer, OpenForWriting(path, role));
  HMCD_ASSIGN_OR_RETURN(Checkpointer::Connections for_checkpoints, Checkpointer::Connect(path));
  if (role == Role::kServer) HMCD_RETURN_IF_ERROR(PrepareDataFolder(DataFolderOf(path)));
  std::unique_ptr<Store> store(new Store(path, std::move(writer), std::move(for_checkpoints)));
  store->suspect_ = format == kUnguardedFormat;
  return store;
}

Store::Store(const std::string& path, std::unique_ptr<Database> writer,
             Checkpointer::Connections for_checkpoints)
    : path_(path),
      data_folder_(DataFolderOf(path)),
      writer_(std::move(writer)),
      checkpointer_(*writer_, writer_mutex_, std::move(for_checkpoints)) {}

absl::Status Store::Noted(absl::Status status) {
  if (absl::IsDataLoss(status)) suspect_ = true;
  return status;
}

absl::Status Store::Write(const Work& work) {
  const std::lock_guard lock(writer_mutex_);
  return Noted(writer_->Transact([&] { return work(*writer_); }));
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
  absl::Status status = Noted(work(*reader));
  const std::lock_guard lock(readers_mutex_);
  if (idle_readers_.size() < kMaxIdleReaders) idle_readers_.push_back(std::move(reader));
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

absl::StatusOr<std::vector<std::string>> Store::FileFaults() {
  std::vector<std::string> faults;
  const absl::Status status = Read([&](Database& database) {
    return database.Run("PRAGMA integrity_check(5)", {}, [&](const Row& row) {
      for (const absl::string_view line : absl::StrSplit(row.Bytes(0), '\n')) {
        if (line != "ok" && !absl::StartsWith(line, "***")) faults.emplace_back(line);
      }
      return absl::OkStatus();
    });
  });
  if (!status.ok() && !absl::IsDataLoss(status)) return status;
  if (!status.ok() && faults.empty()) faults.emplace_back("a table cannot be read");
  return faults;
}

void Store::AddWarning(Warning warning) {
  const std::lock_guard lock(warnings_mutex_);
  warnings_.push_back(std::move(warning));
}

std::vector<Warning> Store::Warnings() {
  const std::lock_guard lock(warnings_mutex_);
  return warnings_;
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
