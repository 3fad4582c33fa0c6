#ifndef HMCD_SERVER_POLICY_SESSIONS_H_
#define HMCD_SERVER_POLICY_SESSIONS_H_

#include <map>
#include <string>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "base/mutex.h"
#include "server/policy/access.h"
#include "server/store/store.h"

namespace hmcd::jobs {

// Lets a browser act for a caller without holding the token. A session outlasts a restart, and ends
// with its token. Thread-safe. A refusal is kUnauthenticated.
class Sessions {
 public:
  static constexpr absl::Duration kLife = absl::Hours(14 * 24);

  explicit Sessions(store::Store& store) : store_(store) {}

  // Returns the session's secret.
  absl::StatusOr<std::string> Start(const Caller& caller);
  absl::StatusOr<Caller> Authenticate(absl::string_view secret);
  absl::Status End(absl::string_view secret);

  // A code is good for one Redeem, within minutes.
  std::string NewCode(const Caller& caller);
  absl::StatusOr<Caller> Redeem(absl::string_view code);

 private:
  struct Offer {
    Caller caller;
    absl::Time expiry;
  };

  store::Store& store_;
  Mutex mutex_;
  std::map<std::string, Offer> offers_ ABSL_GUARDED_BY(mutex_);  // By the hash of the code.
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_POLICY_SESSIONS_H_
