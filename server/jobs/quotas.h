#ifndef HMCD_SERVER_JOBS_QUOTAS_H_
#define HMCD_SERVER_JOBS_QUOTAS_H_

#include <cstdint>
#include <map>
#include <mutex>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "hmcd/v1/service.pb.h"
#include "server/jobs/policy.h"
#include "server/jobs/roster.h"
#include "server/store/store.h"

namespace hmcd::jobs {

// Holds what users ask for against the policy. A refusal is kResourceExhausted, and names the limit
// as the configuration does. Thread-safe, but a check reserves nothing.
class Quotas {
 public:
  Quotas(const Policy& policy, store::Store& store, const Roster& roster)
      : policy_(policy), store_(store), roster_(roster) {}

  // Counts an upload in progress. A user's together may be as large as the quota for storage,
  // however much of that is taken: they may turn out to be data that the user owns already.
  class Transit {
   public:
    Transit(Quotas& quotas, std::string user) : quotas_(quotas), user_(std::move(user)) {}
    Transit(const Transit&) = delete;
    Transit& operator=(const Transit&) = delete;
    ~Transit() { Add(-bytes_).IgnoreError(); }

    absl::Status Add(int64_t bytes);

   private:
    Quotas& quotas_;
    const std::string user_;
    int64_t bytes_ = 0;
  };

  absl::StatusOr<v1::Usage> UsageOf(const store::User& user) const;

  // By its memory, and the number of its owner's jobs.
  absl::Status CheckToQueue(const v1::Job& job) const;
  // What it would add to the user's storage to own these data.
  absl::StatusOr<int64_t> BytesToOwn(const std::string& user, const std::string& hash,
                                     int64_t size) const;
  absl::Status CheckStorage(const std::string& user, int64_t more_bytes) const;

 private:
  const Policy& policy_;
  store::Store& store_;
  const Roster& roster_;
  std::mutex mutex_;
  std::map<std::string, int64_t> bytes_in_transit_;  // By user. Guarded by mutex_.
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_JOBS_QUOTAS_H_
