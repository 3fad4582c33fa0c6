#ifndef HMCD_SERVER_JOBS_PLAN_H_
#define HMCD_SERVER_JOBS_PLAN_H_

#include "absl/status/statusor.h"
#include "base/content.h"
#include "hmcd/v1/job.pb.h"
#include "hmcd/v1/spec.pb.h"
#include "models/model.h"
#include "server/sampler/options.h"

namespace hmcd::jobs {

// A spec that has been checked against its data: all that is needed to run it.
struct Plan {
  v1::Sampling sampling;  // With its defaults.
  Blueprint blueprint;
  sampler::Options options;
};

// `data` are the bytes that the spec's data stand for.
absl::StatusOr<Plan> MakePlan(const v1::JobSpec& spec, const Content& data);

// An estimate.
int64_t MemoryBytes(const Plan& plan);

v1::Plan Describe(const Plan& plan);

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_JOBS_PLAN_H_
