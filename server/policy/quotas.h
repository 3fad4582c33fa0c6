#ifndef HMCD_SERVER_POLICY_QUOTAS_H_
#define HMCD_SERVER_POLICY_QUOTAS_H_

#include <cstdint>
#include <functional>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "base/mutex.h"
#include "hmcd/v1/service.pb.h"
#include "server/policy/policy.h"
#include "server/policy/user_counters.h"
#include "server/store/store.h"

namespace hmcd::jobs {

// Holds what users ask for against the policy. A refusal is kResourceExhausted, and names the limit
// as the configuration does. Thread-safe, but a check reserves nothing.
class Quotas {
 public:
  // Of a user's jobs that have not ended.
  struct Load {
    int64_t jobs;
    int64_t memory_bytes;
  };
  using LoadOf = std::function<Load(const std::string& user)>;

  Quotas(const Policy& policy, store::Store& store, LoadOf load_of)
      : policy_(policy), store_(store), load_of_(std::move(load_of)) {}

  // Counts an upload in progress. A user's together may be as large as the quota for storage,
  // however much of that is taken: they may turn out to be data that the user owns already.
  class PendingUpload {
   public:
    PendingUpload(Quotas& quotas, const std::string& user)
        : policy_(quotas.policy_), share_(quotas.pending_bytes_, user) {}

    absl::Status Add(int64_t bytes);

   private:
    const Policy& policy_;
    UserCounters::Share share_;
  };

  absl::StatusOr<v1::Usage> UsageOf(const store::User& user) const;

  absl::Status CheckMemory(const v1::Job& job) const;
  absl::Status CheckDisk(const v1::Job& job) const;
  // By its memory, and the number of its owner's jobs.
  absl::Status CheckToQueue(const v1::Job& job) const;
  // What it would add to the user's storage to own these data.
  absl::StatusOr<int64_t> BytesToOwn(const std::string& user, const std::string& hash,
                                     int64_t size) const;
  absl::Status CheckStorage(const std::string& user, int64_t more_bytes) const;

  // Held from a check of quotas to the write that it allows. That also keeps the serial of a job
  // that fails to be stored from being used while its run lasts.
  Mutex& admission_mutex() { return admission_mutex_; }

 private:
  Mutex admission_mutex_;
  const Policy& policy_;
  store::Store& store_;
  const LoadOf load_of_;
  UserCounters pending_bytes_;
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_POLICY_QUOTAS_H_
