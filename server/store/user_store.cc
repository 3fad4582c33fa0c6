#include "server/store/user_store.h"

#include "absl/time/clock.h"
#include "base/status.h"
#include "server/store/tokens.h"

namespace hmcd::store {

absl::StatusOr<std::optional<User>> UserStore::UserOfToken(const std::string& hash) {
  return pool_.SelectOne<std::optional<User>>(
      "SELECT user, administrator FROM tokens WHERE hash = ?", {hash}, UserOf);
}

absl::StatusOr<bool> UserStore::HasToken(const std::string& user) {
  return pool_.SelectOne<bool>("SELECT 1 FROM tokens WHERE user = ? LIMIT 1", {user});
}

absl::StatusOr<int64_t> UserStore::BytesOwnedBy(const std::string& owner) {
  return pool_.SelectOne<int64_t>(R"(
      SELECT min(4e18, (SELECT total(storage_bytes) FROM jobs WHERE owner = ?1) + total(size))
      FROM data WHERE hash IN (SELECT data_hash FROM jobs WHERE owner = ?1
                               UNION SELECT hash FROM uploads WHERE owner = ?1))",
                                  {owner});
}

absl::Status UserStore::AddSession(const std::string& hash, const std::string& token_hash,
                                   absl::Time expiry) {
  return pool_.Write([&](Database& database) {
    HMCD_RETURN_IF_ERROR(database.Run(
        "DELETE FROM sessions WHERE expire_time <= ? OR hash IN (SELECT hash FROM sessions WHERE "
        "token_hash = ? ORDER BY expire_time DESC LIMIT -1 OFFSET 99)",
        {absl::ToUnixMicros(absl::Now()), token_hash}));
    return database.Run("INSERT INTO sessions VALUES (?, ?, ?)",
                        {hash, token_hash, absl::ToUnixMicros(expiry)});
  });
}

absl::StatusOr<std::optional<std::string>> UserStore::TokenOfSession(const std::string& hash) {
  return pool_.SelectOne<std::optional<std::string>>(
      "SELECT token_hash FROM sessions WHERE hash = ? AND expire_time > ?",
      {hash, absl::ToUnixMicros(absl::Now())}, FirstColumn<std::string>);
}

absl::Status UserStore::DeleteSession(const std::string& hash) {
  return pool_.Write("DELETE FROM sessions WHERE hash = ?", {hash});
}

}  // namespace hmcd::store
