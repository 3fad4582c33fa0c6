// The store's connections, and its uploaded data.

#include "server/store/store.h"

#include <utility>

#include "base/status.h"
#include "base/text.h"
#include "server/store/blobs.h"
#include "server/store/schema.h"

namespace hmcd::store {
namespace {

constexpr size_t kPartBytes = 4 << 20;
constexpr size_t kMostIdleReaders = 8;

std::filesystem::path DataFolderOf(const std::string& path) {
  return std::filesystem::absolute(path).replace_filename("data");
}

}  // namespace

absl::StatusOr<std::unique_ptr<Store>> Store::Open(const std::string& path) {
  HMCD_ASSIGN_OR_RETURN(std::unique_ptr<Database> writer, Database::Open(path));
  HMCD_RETURN_IF_ERROR(PrepareForWriting(*writer));
  HMCD_RETURN_IF_ERROR(PrepareDataFolder(DataFolderOf(path)));
  HMCD_ASSIGN_OR_RETURN(std::unique_ptr<Database> for_checkpoints, Database::Open(path));
  HMCD_RETURN_IF_ERROR(for_checkpoints->RunScript("PRAGMA synchronous = FULL"));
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

absl::Status Store::InsertData(Database& database, const std::string& hash,
                               absl::string_view bytes) {
  // An empty file has one empty part.
  for (size_t first = 0; first == 0 || first < bytes.size(); first += kPartBytes) {
    const Blob part{bytes.substr(first, kPartBytes)};
    HMCD_RETURN_IF_ERROR(
        database.Run("INSERT INTO data VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING",
                     {hash, static_cast<int64_t>(first / kPartBytes), Checksum(part), part}));
  }
  return absl::OkStatus();
}

absl::StatusOr<DataFile> Store::FinishUpload(Upload& upload) {
  HMCD_ASSIGN_OR_RETURN(DataFile file, upload.Finish());
  HMCD_RETURN_IF_ERROR(Write([&](Database& database) {
    return database.Run("INSERT INTO data_files VALUES (?, ?, ?) ON CONFLICT DO NOTHING",
                        {file.hash, file.size, file.checksum});
  }));
  return file;
}

absl::StatusOr<Content> Store::ReadData(const std::string& hash) {
  std::optional<DataFile> file;
  HMCD_RETURN_IF_ERROR(Read([&](Database& database) {
    return database.Run("SELECT size, checksum FROM data_files WHERE hash = ?", {hash},
                        [&](const Row& row) {
                          file = {hash, row.Integer(0), row.Integer(1)};
                          return absl::OkStatus();
                        });
  }));
  if (file) return OpenDataFile(data_folder_, *file);

  std::string bytes;
  int64_t parts = 0;
  HMCD_RETURN_IF_ERROR(Read([&](Database& database) {
    HMCD_RETURN_IF_ERROR(
        database.Run("SELECT count(*), sum(length(bytes)) FROM data WHERE hash = ?", {hash},
                     [&](const Row& row) {
                       parts = row.Integer(0);
                       bytes.reserve(row.Integer(1));
                       return absl::OkStatus();
                     }));
    return database.Run("SELECT checksum, bytes FROM data WHERE hash = ? ORDER BY part", {hash},
                        [&](const Row& row) {
                          HMCD_ASSIGN_OR_RETURN(const absl::string_view part,
                                                Verified(row, "a data file"));
                          bytes.append(part.data(), part.size());
                          return absl::OkStatus();
                        });
  }));
  if (parts == 0)
    return absl::NotFoundError(absl::StrCat("no data have been uploaded as ", Quoted(hash)));
  return Content(std::move(bytes));
}

}  // namespace hmcd::store
