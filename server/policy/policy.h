#ifndef HMCD_SERVER_POLICY_POLICY_H_
#define HMCD_SERVER_POLICY_POLICY_H_

#include <chrono>
#include <cstdint>
#include <map>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "absl/time/time.h"
#include "server/policy/input_limits.h"

namespace hmcd::jobs {

// What one user may have at a time; v1::Usage says what counts. One that isn't set is no limit.
struct Quota {
  std::optional<int64_t> queued_jobs = 10'000;
  std::optional<int64_t> storage_bytes = {};
  std::optional<int64_t> memory_bytes = {};
};

// That of the machine, or what the process's control group or resource limits leave it.
int64_t InstalledMemory();

// Whether a call may take so much memory, outside any quota, to do `what`.
absl::Status CheckWorkspace(double bytes, absl::string_view what);

// How a server's administrator wants it shared.
struct Policy {
  const Quota& QuotaOf(const std::string& user) const;
  // `limits`, within what the memory allows.
  InputLimits LimitsInForce() const;

  InputLimits limits = {};
  std::optional<int64_t> job_storage_bytes = {};  // For one job's draws. Default: the disk's size.

  Quota quota = {};
  std::map<std::string, Quota> quotas_by_user = {};
  int64_t memory_bytes = InstalledMemory();  // For all jobs together.
  // What a library's job may take before it is failed. The memory is by default half of the above.
  std::chrono::duration<double> library_timeout = std::chrono::minutes(1);
  std::optional<int64_t> library_memory_bytes = {};
  // How long to keep a job after it ends, and an upload of which no job is made. Default for ever.
  std::optional<absl::Duration> retention = {};
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_POLICY_POLICY_H_
