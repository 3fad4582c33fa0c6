#include "server/store/store.h"

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "base/status.h"

namespace hmcd::store {

absl::StatusOr<std::unique_ptr<Store>> Store::Open(const std::string& path, Role role) {
  // The servers that wrote this format were open to the bug that Checkpointer guards against.
  constexpr int64_t kUnguardedFormat = 1;
  HMCD_ASSIGN_OR_RETURN(const auto as_found, Database::Open(path));
  HMCD_ASSIGN_OR_RETURN(const int64_t format, ReadFormat(*as_found));
  HMCD_ASSIGN_OR_RETURN(std::unique_ptr<Database> writer, OpenForWriting(path, role));
  HMCD_ASSIGN_OR_RETURN(Checkpointer::Connections for_checkpoints, Checkpointer::Connect(path));
  if (role == Role::kServer) HMCD_RETURN_IF_ERROR(PrepareDataFolder(DataFolderOf(path)));
  std::unique_ptr<Store> store(new Store(path, std::move(writer), std::move(for_checkpoints)));
  if (format == kUnguardedFormat) store->pool_.RaiseSuspicion();
  return store;
}

int64_t Store::BytesOnDisk() {
  int64_t bytes =
      pool_.SelectOne<int64_t>("SELECT total(size) FROM data WHERE file_checksum IS NOT NULL")
          .value_or(0);
  for (const char* suffix : {"", "-wal"}) {
    std::error_code error;
    const uintmax_t size = std::filesystem::file_size(pool_.path() + suffix, error);
    if (!error) bytes += static_cast<int64_t>(size);
  }
  return bytes;
}

absl::StatusOr<std::vector<std::string>> Store::FileFaults() {
  std::vector<std::string> faults;
  const absl::Status status = pool_.Read("PRAGMA integrity_check(5)", {}, [&](const Row& row) {
    for (const absl::string_view line : absl::StrSplit(row.Bytes(0), '\n')) {
      if (line != "ok" && !absl::StartsWith(line, "***")) faults.emplace_back(line);
    }
    return absl::OkStatus();
  });
  if (!status.ok() && !absl::IsDataLoss(status)) return status;
  if (!status.ok() && faults.empty()) faults.emplace_back("a table cannot be read");
  return faults;
}

void Store::AddWarning(Warning warning) {
  const MutexLock lock(warnings_mutex_);
  warnings_.push_back(std::move(warning));
}

std::vector<Warning> Store::Warnings() {
  const MutexLock lock(warnings_mutex_);
  return warnings_;
}

}  // namespace hmcd::store
