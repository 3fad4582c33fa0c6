#ifndef HMCD_SERVER_STORE_DATA_FILES_H_
#define HMCD_SERVER_STORE_DATA_FILES_H_

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/content.h"
#include "base/files.h"

// Uploads are files in a folder beside the database, named by their hashes. SQLite would write each
// twice, and could give it back only as a copy in memory.
namespace hmcd::store {

// "sha256:" and the digest of `bytes` in hex.
std::string ContentHash(absl::string_view bytes);

struct DataFile {
  std::string hash;
  int64_t size = 0;
  int64_t checksum = 0;
};

// A file on its way in. If it isn't kept, it leaves nothing behind. Not thread-safe.
class Upload {
 public:
  static absl::StatusOr<std::unique_ptr<Upload>> Begin(const std::filesystem::path& folder);

  ~Upload();

  int64_t size() const { return size_; }
  absl::Status Append(absl::string_view bytes);
  absl::StatusOr<DataFile> Finish();
  // Takes what Finish gave. The file is on disk, under its name, when this returns.
  absl::Status Keep(const DataFile& file);

 private:
  struct Digests;
  Upload(std::string path, Descriptor file);

  std::string path_;  // Empty once it is kept.
  const Descriptor file_;
  int64_t size_ = 0;
  std::unique_ptr<Digests> digests_;
};

// Keeps one process from deleting files that another has yet to read.
class FolderLock {
 public:
  enum Purpose { kToRead, kToDelete };

  // Waits if it is to read, and not if it is to delete.
  FolderLock(const std::filesystem::path& folder, Purpose purpose);

  bool contested() const { return contested_; }

 private:
  const Descriptor folder_;
  bool contested_;
};

std::filesystem::path DataFolderOf(const std::string& database_path);

// kUnavailable while another process is reading.
absl::Status RemoveDataFiles(const std::filesystem::path& folder,
                             const std::vector<std::string>& hashes);

// Makes the folder if need be, and removes the uploads that a crash cut short.
absl::Status PrepareDataFolder(const std::filesystem::path& folder);

// kDataLoss if it is missing or has changed.
absl::StatusOr<Content> OpenDataFile(const std::filesystem::path& folder, const DataFile& file);

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_DATA_FILES_H_
