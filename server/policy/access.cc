#include "server/policy/access.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "base/mentions.h"
#include "base/text.h"
#include "server/store/user_store.h"

namespace hmcd::jobs {

absl::StatusOr<Caller> CallerWith(store::Store& store, const std::string& token_hash) {
  HMCD_ASSIGN_OR_RETURN(std::optional<store::User> user, store.users().UserOfToken(token_hash));
  if (user) return Caller{*std::move(user), token_hash};
  return absl::UnauthenticatedError(
      "the token is unknown, or has been revoked; ask the server's administrator for one");
}

Caller LocalCaller() { return {{store::kLocalUser, /*administrator=*/true}}; }

absl::StatusOr<Caller> Authenticate(store::Store& store, absl::string_view authorization) {
  constexpr absl::string_view kScheme = "Bearer ";
  if (!absl::StartsWithIgnoreCase(authorization, kScheme)) {
    return absl::UnauthenticatedError(
        "the server needs a token: set HMCD_TOKEN, or send \"Authorization: Bearer TOKEN\". Its "
        "administrator makes one with `hmcd token add`");
  }
  return CallerWith(
      store, store::TokenHash(absl::StripAsciiWhitespace(authorization.substr(kScheme.size()))));
}

absl::Status Reauthenticate(store::Store& store, const Caller& caller) {
  if (caller.token_hash.empty()) return absl::OkStatus();
  return CallerWith(store, caller.token_hash).status();
}

absl::Status TokenWatch::Check() {
  constexpr auto kTokenLife = std::chrono::milliseconds(200);
  const auto now = std::chrono::steady_clock::now();
  if (now - checked_at_ <= kTokenLife) return absl::OkStatus();
  HMCD_RETURN_IF_ERROR(Reauthenticate(store_, caller_));
  checked_at_ = now;
  return absl::OkStatus();
}

absl::Status NoSuchJob(absl::string_view id) {
  return absl::NotFoundError(
      absl::StrCat("there is no job ", Quoted(id), Marked("; {`hmc jobs`} lists them")));
}

absl::Status CheckRight(const Caller& caller, const Snapshot& job, Right right) {
  const auto& [name, administrator] = caller.user;
  const bool may_change = administrator || name == job.record->owner();
  if (job.deleted || !(may_change || std::ranges::binary_search(*job.readers, name)))
    return NoSuchJob(IdOf(*job.record));
  if (may_change || right == Right::kRead) return absl::OkStatus();
  return absl::PermissionDeniedError(absl::StrCat("job ", IdOf(*job.record), " belongs to ",
                                                  job.record->owner(),
                                                  ", who has shared it read-only"));
}

}  // namespace hmcd::jobs
