#ifndef HMCD_SERVER_STORE_NETWORK_DISK_H_
#define HMCD_SERVER_STORE_NETWORK_DISK_H_

#include <filesystem>
#include <optional>

#include "base/remarks.h"

namespace hmcd::store {

// The warning `network_file_system`, if a state directory is on one. SQLite's write-ahead log needs
// memory and locks that all who open the file share.
std::optional<Warning> WarnOfNetwork(const std::filesystem::path& folder);

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_NETWORK_DISK_H_
