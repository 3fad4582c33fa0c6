// The store's data, and who may use them.

#include "absl/time/clock.h"
#include "base/status.h"
#include "base/text.h"
#include "server/store/data_parts.h"
#include "server/store/store.h"

namespace hmcd::store {
namespace {

absl::Status NoSuchData(const std::string& hash) {
  return absl::NotFoundError(absl::StrCat("you have uploaded no data as ", Quoted(hash)));
}

}  // namespace

// A file takes the place of what was stored under its hash, and so mends any damage.
absl::Status Store::KeepUpload(Upload& upload, const DataFile& file, const std::string& owner) {
  const auto record = [&](Database& database) {
    HMCD_RETURN_IF_ERROR(
        database.Run("REPLACE INTO data VALUES (?, ?, ?)", {file.hash, file.size, file.checksum}));
    HMCD_RETURN_IF_ERROR(database.Run("DELETE FROM data_parts WHERE hash = ?", {file.hash}));
    HMCD_RETURN_IF_ERROR(database.Run("DELETE FROM loose_files WHERE hash = ?", {file.hash}));
    return database.Run("REPLACE INTO uploads VALUES (?, ?, ?)",
                        {file.hash, owner, absl::ToUnixMicros(absl::Now())});
  };
  const std::lock_guard lock(files_mutex_);
  absl::Status status = Write([&](Database& database) {
    return database.Run("REPLACE INTO loose_files VALUES (?)", {file.hash});
  });
  if (status.ok()) status = upload.Keep(file);
  if (status.ok()) status = Write(record);
  if (!status.ok()) purge_due_ = true;
  return status;
}

absl::Status Store::AttachData(Database& database, const v1::Job& job, const std::string* bytes) {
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

absl::StatusOr<bool> Store::OwnsData(const std::string& owner, const std::string& hash) {
  return ReadInteger(R"(
      SELECT EXISTS (SELECT 1 FROM uploads WHERE hash = ?1 AND owner = ?2)
          OR EXISTS (SELECT 1 FROM jobs WHERE data_hash = ?1 AND owner = ?2))",
                     {hash, owner});
}

absl::Status Store::CheckDataAccess(const User& user, const std::string& hash) {
  HMCD_ASSIGN_OR_RETURN(const bool owned, OwnsData(user.name, hash));
  if (owned || user.administrator) return absl::OkStatus();
  HMCD_ASSIGN_OR_RETURN(
      const bool shared,
      ReadInteger(
          "SELECT 1 FROM jobs JOIN readers ON job = serial WHERE data_hash = ? AND user = ?",
          {hash, user.name}));
  return shared ? absl::OkStatus() : NoSuchData(hash);
}

absl::StatusOr<Content> Store::ReadData(const std::string& hash) {
  std::optional<DataFile> file;
  absl::StatusOr<Content> content = NoSuchData(hash);
  HMCD_RETURN_IF_ERROR(Read([&](Database& database) {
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
  if (file) content = OpenDataFile(data_folder_, *file);
  if (!content.ok()) return Noted(content.status());
  return content;
}

}  // namespace hmcd::store
