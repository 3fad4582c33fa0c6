#include "server/store/user_store.h"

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
