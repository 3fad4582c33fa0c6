#ifndef HMCD_SERVER_STORE_DISK_H_
#define HMCD_SERVER_STORE_DISK_H_

#include <cstdint>
#include <filesystem>
#include <optional>

#include "absl/status/status.h"
#include "base/remarks.h"

// The file system that the store is on.
namespace hmcd::store {

struct DiskSpace {
  int64_t free = 0;
  int64_t total = 0;  // Zero if it is unknown.
};

DiskSpace SpaceAt(const std::filesystem::path& folder);

// kResourceExhausted unless so many more bytes would still leave room to cancel and delete jobs.
absl::Status CheckRoom(const std::filesystem::path& folder, int64_t bytes);

// Whether an errno says that there is no room.
bool MeansFull(int error);
absl::Status DiskFull();
// For a call that has just failed, and set errno.
absl::Status WriteFault();

// Makes a file's bytes durable, or a folder's entries.
absl::Status Sync(const std::filesystem::path& path);

// The warning `network_file_system`, if a state directory is on one. SQLite's write-ahead log needs
// memory and locks that all who open the file share.
std::optional<Warning> WarnOfNetwork(const std::filesystem::path& folder);

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_DISK_H_
