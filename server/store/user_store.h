#ifndef HMCD_SERVER_STORE_USER_STORE_H_
#define HMCD_SERVER_STORE_USER_STORE_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "absl/time/time.h"
#include "server/store/database.h"
#include "server/store/database_pool.h"
#include "server/store/records.h"

namespace hmcd::store {

// The tokens by which users are known. Only their hashes are stored. Another process may change
// them while a server runs.

// Who calls through the Unix socket, or a port that needs no token. No token has this name.
inline constexpr char kLocalUser[] = "local";

struct TokenRecord {
  User user;
  int64_t create_microseconds = 0;
};

absl::Status CheckUserName(absl::string_view name);

// Returns the token. A user may have several.
absl::StatusOr<std::string> AddToken(Database& database, const User& user);
// By user, and then the oldest first.
absl::StatusOr<std::vector<TokenRecord>> ListTokens(Database& database);
// Returns how many the user had.
absl::StatusOr<int64_t> RevokeTokens(Database& database, const std::string& user);

std::string TokenHash(absl::string_view token);

// Who the users are, the browsers that are signed in, and what each user has stored.
class UserStore {
 public:
  explicit UserStore(DatabasePool& pool) : pool_(pool) {}

  absl::StatusOr<std::optional<User>> UserOfToken(const std::string& hash);
  absl::StatusOr<bool> HasToken(const std::string& user);
  // A session stands for a token, or if its hash is empty, for the local user. A token keeps only
  // its newest hundred.
  absl::Status AddSession(const std::string& hash, const std::string& token_hash,
                          absl::Time expiry);
  absl::StatusOr<std::optional<std::string>> TokenOfSession(const std::string& hash);
  absl::Status DeleteSession(const std::string& hash);
  // The jobs' storage_bytes and the size of the data.
  absl::StatusOr<int64_t> BytesOwnedBy(const std::string& owner);

 private:
  DatabasePool& pool_;
};

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_USER_STORE_H_
