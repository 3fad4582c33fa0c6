#include "server/store/data_store.h"

#include <optional>
#include <utility>
#include <vector>

#include "absl/time/clock.h"
#include "base/status.h"
#include "base/text.h"
#include "server/store/blobs.h"

namespace hmcd::store {
namespace {

constexpr int64_t kPartBytes = 4 << 20;
constexpr absl::string_view kData = "a data file";

absl::Status NoSuchData(const std::string& hash) {
  return absl::NotFoundError(absl::StrCat("you have uploaded no data as ", Quoted(hash)));
}

}  // namespace

absl::Status InsertParts(Database& database, const std::string& hash, const Content& content) {
  for (int64_t part = 0; part * kPartBytes < std::ssize(content.bytes()); ++part) {
    const Blob blob{content.bytes().substr(part * kPartBytes, kPartBytes)};
    HMCD_RETURN_IF_ERROR(database.Run("REPLACE INTO data_parts VALUES (?, ?, ?, ?)",
                                      {hash, part, Checksum(blob, {part}), blob}));
    content.Evict(blob.bytes);
  }
  return absl::OkStatus();
}

absl::StatusOr<Content> ReadParts(Database& database, const std::string& hash, int64_t size) {
  std::string bytes;
  bytes.reserve(size);
  const auto append = [&](const Row& row) {
    HMCD_ASSIGN_OR_RETURN(const absl::string_view part,
                          Verified(row, {std::ssize(bytes) / kPartBytes}, kData));
    bytes.append(part.data(), part.size());
    return absl::OkStatus();
  };
  HMCD_RETURN_IF_ERROR(database.Run(
      "SELECT checksum, bytes FROM data_parts WHERE hash = ? ORDER BY part", {hash}, append));
  if (std::ssize(bytes) != size) return Damaged(kData);
  return Content(std::move(bytes));
}

// A file takes the place of what was stored under its hash, and so mends any damage.
absl::Status DataStore::KeepUpload(Upload& upload, const DataFile& file, const std::string& owner) {
  const auto record = [&](Database& database) {
    HMCD_RETURN_IF_ERROR(
        database.Run("REPLACE INTO data VALUES (?, ?, ?)", {file.hash, file.size, file.checksum}));
    HMCD_RETURN_IF_ERROR(database.Run("DELETE FROM data_parts WHERE hash = ?", {file.hash}));
    HMCD_RETURN_IF_ERROR(database.Run("DELETE FROM loose_files WHERE hash = ?", {file.hash}));
    return database.Run("REPLACE INTO uploads VALUES (?, ?, ?)",
                        {file.hash, owner, absl::ToUnixMicros(absl::Now())});
  };
  const MutexLock lock(files_mutex_);
  absl::Status status = pool_.Write("REPLACE INTO loose_files VALUES (?)", {file.hash});
  if (status.ok()) status = upload.Keep(file);
  if (status.ok()) status = pool_.Write(record);
  if (!status.ok()) upload_failed_ = true;
  return status;
}

absl::Status DataStore::AttachData(Database& database, const v1::Job& job,
                                   const std::string* bytes) {
  const std::string& hash = job.spec().data().hash();
  HMCD_ASSIGN_OR_RETURN(const bool known,
                        database.Integer("SELECT 1 FROM data WHERE hash = ?", {hash}));
  if (known)
    return database.Run("DELETE FROM uploads WHERE hash = ? AND owner = ?", {hash, job.owner()});
  if (bytes == nullptr) return NoSuchData(hash);
  HMCD_RETURN_IF_ERROR(
      database.Run("INSERT INTO data VALUES (?, ?, NULL)", {hash, std::ssize(*bytes)}));
  return InsertParts(database, hash, Content(*bytes));
}

absl::StatusOr<bool> DataStore::OwnsData(const std::string& owner, const std::string& hash) {
  return pool_.SelectOne<bool>(R"(
      SELECT EXISTS (SELECT 1 FROM uploads WHERE hash = ?1 AND owner = ?2)
          OR EXISTS (SELECT 1 FROM jobs WHERE data_hash = ?1 AND owner = ?2))",
                               {hash, owner});
}

absl::Status DataStore::CheckDataAccess(const User& user, const std::string& hash) {
  HMCD_ASSIGN_OR_RETURN(const bool owned, OwnsData(user.name, hash));
  if (owned || user.administrator) return absl::OkStatus();
  HMCD_ASSIGN_OR_RETURN(
      const bool shared,
      pool_.SelectOne<bool>(
          "SELECT 1 FROM jobs JOIN readers ON job = serial WHERE data_hash = ? AND user = ?",
          {hash, user.name}));
  return shared ? absl::OkStatus() : NoSuchData(hash);
}

absl::StatusOr<Content> DataStore::ReadData(const std::string& hash) {
  std::optional<DataFile> file;
  absl::StatusOr<Content> content = NoSuchData(hash);
  HMCD_RETURN_IF_ERROR(pool_.Read([&](Database& database) {
    const auto find = [&](const Row& row) {
      if (row.Integer(2) != 0) {
        content = ReadParts(database, hash, row.Integer(0));
      } else {
        file = {hash, row.Integer(0), row.Integer(1)};
      }
      return absl::OkStatus();
    };
    return database.Run(
        "SELECT size, file_checksum, file_checksum IS NULL FROM data WHERE hash = ?", {hash}, find);
  }));
  if (file) content = OpenDataFile(pool_.data_folder(), *file);
  if (!content.ok()) return pool_.Noted(content.status());
  return content;
}

absl::Status DataStore::PurgeUnused() {
  const MutexLock lock(files_mutex_);
  std::vector<std::string> loose;
  HMCD_RETURN_IF_ERROR(pool_.Write([&](Database& database) {
    const auto remove_bytes = [&](const Row& row) {
      return database.Run(row.Bytes(1) == "null" ? "DELETE FROM data_parts WHERE hash = ?"
                                                 : "REPLACE INTO loose_files VALUES (?)",
                          {row.Bytes(0)});
    };
    HMCD_RETURN_IF_ERROR(database.Run(R"(
        DELETE FROM data
        WHERE NOT EXISTS (SELECT 1 FROM jobs WHERE data_hash = data.hash)
          AND NOT EXISTS (SELECT 1 FROM uploads WHERE uploads.hash = data.hash)
        RETURNING hash, typeof(file_checksum))",
                                      {}, remove_bytes));
    // An upload that failed may have had the bytes of a file that is in use.
    HMCD_RETURN_IF_ERROR(
        database.Run("DELETE FROM loose_files WHERE hash IN (SELECT hash FROM data WHERE "
                     "file_checksum NOTNULL)"));
    HMCD_ASSIGN_OR_RETURN(loose, database.Select<std::string>("SELECT hash FROM loose_files"));
    return absl::OkStatus();
  }));
  if (loose.empty()) return absl::OkStatus();
  HMCD_RETURN_IF_ERROR(RemoveDataFiles(pool_.data_folder(), loose));
  return pool_.Write("DELETE FROM loose_files");
}

}  // namespace hmcd::store
