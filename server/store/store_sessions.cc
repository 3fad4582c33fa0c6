// The browsers that are signed in.

#include "absl/time/clock.h"
#include "base/status.h"
#include "server/store/store.h"

namespace hmcd::store {

absl::Status Store::AddSession(const std::string& hash, const std::string& token_hash,
                               absl::Time expiry) {
  return Write([&](Database& database) {
    HMCD_RETURN_IF_ERROR(database.Run(
        "DELETE FROM sessions WHERE expire_time <= ? OR hash IN (SELECT hash FROM sessions WHERE "
        "token_hash = ? ORDER BY expire_time DESC LIMIT -1 OFFSET 99)",
        {absl::ToUnixMicros(absl::Now()), token_hash}));
    return database.Run("INSERT INTO sessions VALUES (?, ?, ?)",
                        {hash, token_hash, absl::ToUnixMicros(expiry)});
  });
}

absl::StatusOr<std::optional<std::string>> Store::TokenOfSession(const std::string& hash) {
  std::optional<std::string> token_hash;
  HMCD_RETURN_IF_ERROR(Read([&](Database& database) {
    return database.Run("SELECT token_hash FROM sessions WHERE hash = ? AND expire_time > ?",
                        {hash, absl::ToUnixMicros(absl::Now())}, [&](const Row& row) {
                          token_hash = row.Text(0);
                          return absl::OkStatus();
                        });
  }));
  return token_hash;
}

absl::Status Store::DeleteSession(const std::string& hash) {
  return Write([&](Database& database) {
    return database.Run("DELETE FROM sessions WHERE hash = ?", {hash});
  });
}

}  // namespace hmcd::store
