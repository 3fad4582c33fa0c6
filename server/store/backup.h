#ifndef HMCD_SERVER_STORE_BACKUP_H_
#define HMCD_SERVER_STORE_BACKUP_H_

#include <filesystem>
#include <string>

#include "absl/status/status.h"

namespace hmcd::store {

// Copies the store at `path`, as it is at one moment, into the new file `target`: a database that
// holds the uploads too, and opens as a store. A server may be running on `path`.
//
// If a data file is damaged, it writes all the rest and returns kDataLoss. After any other error
// there is no `target`.
absl::Status Backup(const std::string& path, const std::filesystem::path& target);

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_BACKUP_H_
