#ifndef HMCD_SERVER_PLANNING_NEW_JOB_H_
#define HMCD_SERVER_PLANNING_NEW_JOB_H_

#include <string>

#include "absl/status/statusor.h"
#include "hmcd/v1/service.pb.h"
#include "server/planning/plan.h"
#include "server/policy/access.h"
#include "server/store/store.h"

namespace hmcd::jobs {

// A request that has passed every check but those of quotas, and what would be stored for it.
struct NewJob {
  v1::Job record;  // Without a name.
  store::Parameters parameters;
  Plan plan;
  int64_t data_bytes = 0;
};

absl::Status CheckBatch(const std::string& batch);
absl::Status CheckRequestId(const std::string& request_id);

absl::StatusOr<NewJob> Validate(store::Store& store, Sources& sources, const InputLimits& limits,
                                const Caller& caller, const v1::CreateJobRequest& request);

// "jobs/" and six random characters that are hard to confuse.
std::string RandomJobName();

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_PLANNING_NEW_JOB_H_
