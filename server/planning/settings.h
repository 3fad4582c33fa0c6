#ifndef HMCD_SERVER_PLANNING_SETTINGS_H_
#define HMCD_SERVER_PLANNING_SETTINGS_H_

#include "absl/status/statusor.h"
#include "hmcd/v1/spec.pb.h"
#include "models/model.h"
#include "server/sampler/options.h"

// From the sampling that a user asks for to the sampler's options. Errors name the option as `hmc`
// spells it, its value, and the rule.
namespace hmcd::jobs {

// Whether the user gave the steps, so that nothing is adapted.
bool IsHandTuned(const v1::Sampling& sampling);

// Whether any setting speaks of the model's own coordinates, which rules out preconditioning.
bool NeedsPlainCoordinates(const v1::Sampling& sampling);

absl::Status CheckBetween(absl::string_view option, bool given, int64_t value, int64_t low,
                          int64_t high);

// The checks that need no model, to be made before any data are read.
absl::Status CheckRanges(const v1::Sampling& sampling, int64_t max_chains);

// These set what the user left open: first what needs no model, a random seed included.
void FillCounts(v1::Sampling& sampling);
void FillSampler(const CheckedModel& checked, v1::Sampling& sampling);

// `sampling` has its defaults, and is within its ranges.
absl::StatusOr<sampler::Options> MakeOptions(const v1::Sampling& sampling,
                                             const CheckedModel& checked);

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_PLANNING_SETTINGS_H_
