#ifndef HMCD_SERVER_STORE_TOKENS_H_
#define HMCD_SERVER_STORE_TOKENS_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/store/database.h"
#include "server/store/records.h"

// The tokens by which users are known. Only their hashes are stored. Another process may change
// them while a server runs.
namespace hmcd::store {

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

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_TOKENS_H_
