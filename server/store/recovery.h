#ifndef HMCD_SERVER_STORE_RECOVERY_H_
#define HMCD_SERVER_STORE_RECOVERY_H_

#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace hmcd::store {

struct Recovery {
  std::filesystem::path old_folder;    // Where the damaged file has gone.
  std::vector<std::string> lost_jobs;  // Those ids that could still be read.
};

// Replaces the database at `path`, which no one may have open, by a new one of the same format with
// all its rows that can be read. The new file is sound, but a job in it may have gaps or wrong
// checksums. If the copy fails, the old file stays in place.
absl::StatusOr<Recovery> Recover(const std::string& path);

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_RECOVERY_H_
