#ifndef HMCD_SERVER_STORE_SCHEMA_H_
#define HMCD_SERVER_STORE_SCHEMA_H_

#include "absl/status/status.h"
#include "server/store/database.h"

namespace hmcd::store {

// Makes the connection durable, and brings the store to the current format, creating it if it is
// empty. A store of a newer format is refused, untouched.
absl::Status PrepareForWriting(Database& database);

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_SCHEMA_H_
