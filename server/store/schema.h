#ifndef HMCD_SERVER_STORE_SCHEMA_H_
#define HMCD_SERVER_STORE_SCHEMA_H_

#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/store/database.h"

namespace hmcd::store {

inline constexpr int64_t kFormat = 2;

enum class Role {
  kServer,  // Migrates a store of an older format.
  kGuest,   // Leaves its format, as an older server may be running on it. The tables are the same.
};

// 0 for an empty database. A newer format than kFormat is an error.
absl::StatusOr<int64_t> ReadFormat(Database& database);

absl::Status CheckStoreExists(const std::string& path);

// Makes an empty store of the given format.
absl::Status CreateStore(const std::string& path, int64_t format);

// A durable connection to a store, which it creates if need be. A store of a newer format is
// refused, untouched.
absl::StatusOr<std::unique_ptr<Database>> OpenForWriting(const std::string& path, Role role);

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_SCHEMA_H_
