#ifndef HMCD_SERVER_STORE_SCHEMA_H_
#define HMCD_SERVER_STORE_SCHEMA_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/store/database.h"

namespace hmcd::store {

enum class Role {
  kServer,  // Migrates a store of an older format.
  kGuest,   // Refuses one, as an older server may be running on it.
};

// A durable connection to a store of the current format, which it creates if need be. A store of a
// newer format is refused, untouched.
absl::StatusOr<std::unique_ptr<Database>> OpenForWriting(const std::string& path, Role role);

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_SCHEMA_H_
