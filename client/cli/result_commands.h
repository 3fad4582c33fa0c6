#ifndef HMCD_CLIENT_CLI_RESULT_COMMANDS_H_
#define HMCD_CLIENT_CLI_RESULT_COMMANDS_H_

#include "absl/status/status.h"
#include "client/cli/context.h"

// The commands that read what a job has drawn so far.
namespace hmcd::cli {

absl::Status RunSummary(Context& context);
absl::Status RunDraws(Context& context);
absl::Status RunPredict(Context& context);
absl::Status RunLoo(Context& context);
absl::Status RunTrajectories(Context& context);

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_RESULT_COMMANDS_H_
