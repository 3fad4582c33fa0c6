#include "server/policy/sessions.h"

#include "absl/time/clock.h"
#include "base/secret.h"
#include "base/status.h"
#include "server/store/user_store.h"

namespace hmcd::jobs {
namespace {

using store::TokenHash;

constexpr absl::Duration kCodeLife = absl::Minutes(5);

}  // namespace

absl::StatusOr<std::string> Sessions::Start(const Caller& caller) {
  std::string secret = NewSecret();
  HMCD_RETURN_IF_ERROR(
      store_.users().AddSession(TokenHash(secret), caller.token_hash, absl::Now() + kLife));
  return secret;
}

absl::StatusOr<Caller> Sessions::Authenticate(absl::string_view secret) {
  HMCD_ASSIGN_OR_RETURN(const auto token_hash, store_.users().TokenOfSession(TokenHash(secret)));
  if (!token_hash) return absl::UnauthenticatedError("the session has ended; sign in again");
  return token_hash->empty() ? LocalCaller() : CallerWith(store_, *token_hash);
}

absl::Status Sessions::End(absl::string_view secret) {
  return store_.users().DeleteSession(TokenHash(secret));
}

std::string Sessions::NewCode(const Caller& caller) {
  std::string code = NewSecret();
  const absl::Time now = absl::Now();
  const MutexLock lock(mutex_);
  std::erase_if(offers_, [now](const auto& offer) { return offer.second.expiry <= now; });
  offers_[TokenHash(code)] = {caller, now + kCodeLife};
  return code;
}

absl::StatusOr<Caller> Sessions::Redeem(absl::string_view code) {
  MutexLock lock(mutex_);
  const auto offer = offers_.extract(TokenHash(code));
  lock.unlock();
  if (offer.empty() || offer.mapped().expiry <= absl::Now())
    return absl::UnauthenticatedError("the link has been used, or has expired");
  HMCD_RETURN_IF_ERROR(Reauthenticate(store_, offer.mapped().caller));
  return offer.mapped().caller;
}

}  // namespace hmcd::jobs
