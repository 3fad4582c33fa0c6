#ifndef HMCD_SERVER_STORE_USER_STORE_H_
#define HMCD_SERVER_STORE_USER_STORE_H_

#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "server/store/database_pool.h"

namespace hmcd::store {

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
