#ifndef HMCD_SERVER_STORE_DATA_FILES_H_
#define HMCD_SERVER_STORE_DATA_FILES_H_

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/content.h"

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

// A file on its way in. If it isn't finished, it leaves nothing behind. Not thread-safe.
class Upload {
 public:
  static absl::StatusOr<std::unique_ptr<Upload>> Begin(const std::filesystem::path& folder);

  Upload(const Upload&) = delete;
  Upload& operator=(const Upload&) = delete;
  ~Upload();

  int64_t size() const { return size_; }
  absl::Status Append(absl::string_view bytes);
  // The file is on disk, under its name, when this returns.
  absl::StatusOr<DataFile> Finish();

 private:
  struct Digests;
  Upload(std::string path, int descriptor);

  std::string path_;  // Empty once it is finished.
  int descriptor_;
  int64_t size_ = 0;
  std::unique_ptr<Digests> digests_;
};

// Makes the folder if need be, and removes the uploads that a crash cut short.
absl::Status PrepareDataFolder(const std::filesystem::path& folder);

// kDataLoss if it is missing or has changed.
absl::StatusOr<Content> OpenDataFile(const std::filesystem::path& folder, const DataFile& file);

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_DATA_FILES_H_
