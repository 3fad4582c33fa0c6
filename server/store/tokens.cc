#include "server/store/tokens.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/time/clock.h"
#include "base/secret.h"
#include "base/status.h"
#include "base/text.h"
#include "server/store/data_files.h"

namespace hmcd::store {
namespace {

constexpr size_t kLongestUserName = 64;

User UserOf(const Row& row) { return {row.Text(0), row.Integer(1) != 0}; }

}  // namespace

absl::Status CheckUserName(absl::string_view name) {
  const auto is_plain = [](char c) {
    return absl::ascii_isalnum(c) || absl::StrContains("._-@", c);
  };
  if (!name.empty() && name.size() <= kLongestUserName && absl::ascii_isalnum(name.front()) &&
      std::ranges::all_of(name, is_plain)) {
    return absl::OkStatus();
  }
  return Invalid(Quoted(name), " is not a user's name; that has up to ", kLongestUserName,
                 " ASCII letters, digits and . _ - @, and starts with a letter or a digit");
}

absl::StatusOr<std::string> AddToken(Database& database, const User& user) {
  HMCD_RETURN_IF_ERROR(CheckUserName(user.name));
  if (user.name == kLocalUser)
    return Invalid(Quoted(user.name), " is the user of the Unix socket; choose another name");
  std::string token = "hmcd_" + NewSecret();
  HMCD_RETURN_IF_ERROR(database.Run(
      "INSERT INTO tokens VALUES (?, ?, ?, ?)",
      {TokenHash(token), user.name, int64_t{user.administrator}, absl::ToUnixMicros(absl::Now())}));
  return token;
}

absl::StatusOr<std::vector<TokenRecord>> ListTokens(Database& database) {
  const auto parse = [](const Row& row) { return TokenRecord{UserOf(row), row.Integer(2)}; };
  return database.Select<TokenRecord>(
      "SELECT user, administrator, create_time FROM tokens ORDER BY user, create_time", {}, parse);
}

absl::StatusOr<int64_t> RevokeTokens(Database& database, const std::string& user) {
  HMCD_RETURN_IF_ERROR(database.Run("DELETE FROM tokens WHERE user = ?", {user}));
  return database.RowsChanged();
}

std::string TokenHash(absl::string_view token) { return ContentHash(token); }

}  // namespace hmcd::store
