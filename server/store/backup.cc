#include "server/store/backup.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "base/status.h"
#include "base/text.h"
#include "server/store/data_files.h"
#include "server/store/data_store.h"
#include "server/store/disk.h"
#include "server/store/schema.h"

namespace hmcd::store {
namespace {

namespace fs = std::filesystem;

// Returns how many were damaged.
absl::StatusOr<int64_t> TakeInFiles(const std::string& copy_path, const fs::path& folder) {
  HMCD_ASSIGN_OR_RETURN(const auto copy, Database::Open(copy_path));
  HMCD_RETURN_IF_ERROR(copy->RunScript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF"));
  const auto parse = [](const Row& row) {
    return DataFile{row.Text(0), row.Integer(1), row.Integer(2)};
  };
  HMCD_ASSIGN_OR_RETURN(
      const std::vector<DataFile> files,
      copy->Select<DataFile>(
          "SELECT hash, size, file_checksum FROM data WHERE file_checksum IS NOT NULL", {}, parse));
  int64_t damaged = 0;
  for (const DataFile& file : files) {
    const absl::StatusOr<Content> content = OpenDataFile(folder, file);
    if (absl::IsDataLoss(content.status())) {
      ++damaged;
      continue;
    }
    HMCD_RETURN_IF_ERROR(content.status());
    HMCD_RETURN_IF_ERROR(InsertParts(*copy, file.hash, *content));
    HMCD_RETURN_IF_ERROR(
        copy->Run("UPDATE data SET file_checksum = NULL WHERE hash = ?", {file.hash}));
  }
  return damaged;
}

absl::StatusOr<int64_t> Copy(Database& source, const fs::path& folder, const std::string& target) {
  const FolderLock lock(folder, FolderLock::kToRead);
  HMCD_RETURN_IF_ERROR(source.Run("VACUUM INTO ?", {target}));
  HMCD_ASSIGN_OR_RETURN(const int64_t damaged, TakeInFiles(target, folder));
  HMCD_RETURN_IF_ERROR(Sync(target));
  return damaged;
}

}  // namespace

absl::Status Backup(const std::string& path, const fs::path& target) {
  HMCD_RETURN_IF_ERROR(CheckStoreExists(path));
  std::error_code error;
  if (fs::exists(fs::symlink_status(target, error)))
    return Invalid(target.string(), " exists; a backup never replaces a file");
  HMCD_ASSIGN_OR_RETURN(const auto source, OpenForWriting(path, Role::kGuest));

  // Absolute, so that SQLite can't take it for a URI.
  std::string partial = fs::absolute(target).string() + ".partial-XXXXXX";
  if (const Descriptor file(mkostemp(partial.data(), O_CLOEXEC)); !file.valid())
    return Invalid("cannot write ", target.string(), ": ", std::strerror(errno));
  const absl::Cleanup remover = [&partial] { unlink(partial.c_str()); };

  const absl::StatusOr<int64_t> damaged = Copy(*source, DataFolderOf(path), partial);
  if (damaged.status() == DiskFull())
    return absl::ResourceExhaustedError("there is no room for " + target.string());
  HMCD_RETURN_IF_ERROR(damaged.status());
  if (std::rename(partial.c_str(), target.c_str()) != 0) return WriteFault();
  HMCD_RETURN_IF_ERROR(Sync(fs::path(partial).parent_path()));
  if (*damaged == 0) return absl::OkStatus();
  return absl::DataLossError(absl::StrCat(target.string(), " is written, but lacks ",
                                          Counted(*damaged, "data file"),
                                          " that the store has lost"));
}

}  // namespace hmcd::store
