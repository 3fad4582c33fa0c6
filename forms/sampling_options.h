#ifndef HMCD_FORMS_SAMPLING_OPTIONS_H_
#define HMCD_FORMS_SAMPLING_OPTIONS_H_

#include <vector>

#include "absl/status/statusor.h"
#include "forms/arguments.h"
#include "hmcd/v1/job.pb.h"

namespace hmcd::forms {

// The options that every sampler takes, then those of each.
std::vector<OptionGroup> SamplingOptions();

// Leaves unset what was not given, so that the server's defaults apply.
absl::StatusOr<v1::Sampling> ReadSampling(const Arguments& arguments);

// Of --on.
absl::StatusOr<v1::Placement> ReadPlacement(const Arguments& arguments);

}  // namespace hmcd::forms

#endif  // HMCD_FORMS_SAMPLING_OPTIONS_H_
