#ifndef HMCD_CLIENT_CLI_JOB_REQUEST_H_
#define HMCD_CLIENT_CLI_JOB_REQUEST_H_

#include "absl/status/statusor.h"
#include "forms/arguments.h"
#include "hmcd/v1/job.pb.h"

namespace hmcd::cli {

// The job that the arguments of fit or sample ask for, without its data.
absl::StatusOr<v1::Job> ReadJob(const forms::Arguments& arguments);

// Of extend.
absl::StatusOr<int64_t> ReadMoreDraws(const forms::Arguments& arguments);

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_JOB_REQUEST_H_
