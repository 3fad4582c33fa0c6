#ifndef HMCD_SERVER_STORE_DATA_PARTS_H_
#define HMCD_SERVER_STORE_DATA_PARTS_H_

#include <string>

#include "absl/status/statusor.h"
#include "base/content.h"
#include "server/store/database.h"

// Data whose bytes are in the database: those that came within a request, and all of a backup's.
namespace hmcd::store {

absl::Status InsertParts(Database& database, const std::string& hash, const Content& content);

// kDataLoss unless they are whole.
absl::StatusOr<Content> ReadParts(Database& database, const std::string& hash, int64_t size);

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_DATA_PARTS_H_
