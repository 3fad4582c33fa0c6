#ifndef HMCD_CLIENT_CLI_JOB_COMMANDS_H_
#define HMCD_CLIENT_CLI_JOB_COMMANDS_H_

#include "absl/status/status.h"
#include "client/cli/context.h"

// The commands that start, follow, stop and list jobs.
namespace hmcd::cli {

absl::Status RunFit(Context& context);
absl::Status RunSample(Context& context);
absl::Status RunExtend(Context& context);
absl::Status RunWatch(Context& context);
absl::Status RunWait(Context& context);
absl::Status RunCancel(Context& context);
absl::Status RunJobs(Context& context);
absl::Status RunModels(Context& context);
absl::Status RunFamilies(Context& context);

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_JOB_COMMANDS_H_
