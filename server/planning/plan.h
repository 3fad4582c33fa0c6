#ifndef HMCD_SERVER_PLANNING_PLAN_H_
#define HMCD_SERVER_PLANNING_PLAN_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/content.h"
#include "hmcd/v1/job.pb.h"
#include "hmcd/v1/spec.pb.h"
#include "models/families/base/family.h"
#include "models/model.h"
#include "server/planning/libraries.h"
#include "server/planning/tables.h"
#include "server/policy/input_limits.h"
#include "server/sampler/options.h"
#include "server/workers/engine.h"

namespace hmcd::jobs {

// A spec that has been checked against its data: all that is needed to run it.
struct Plan {
  v1::Sampling sampling;  // With its defaults.
  CheckedModel checked;
  sampler::Options options;
  std::shared_ptr<workers::LibraryPool> library = nullptr;  // If the model is in one.
  // Of a regression, as in v1::Job.
  std::optional<families::Family> family = {};
  std::string response = {};
  bool discrete = false;
  std::vector<v1::Outcome> outcomes = {};
  std::vector<v1::Grouping> groupings = {};
};

// What the plans of one process draw on.
struct Sources {
  Libraries libraries;
  WholeTables tables = {};
};

// Of `job`, its spec, its owner and its library's hash count. `data` are the bytes that the spec's
// data stand for.
absl::StatusOr<Plan> MakePlan(const v1::Job& job, const Content& data, Sources& sources,
                              const InputLimits& limits, const Control& control = {});

// For any model but a hosted one.
std::unique_ptr<workers::Engine> EngineFor(const Plan& plan);

// Estimates: if the chains run here, and if they run elsewhere.
int64_t MemoryBytes(const Plan& plan);
int64_t BlockBytes(const Plan& plan);

v1::Plan Describe(const Plan& plan);

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_PLANNING_PLAN_H_
