#ifndef HMCD_CLIENT_CLI_BATCH_COMMANDS_H_
#define HMCD_CLIENT_CLI_BATCH_COMMANDS_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/context.h"

// The commands on many fits at once.
namespace hmcd::cli {

bool IsBatch(const std::string& name);
// One job, or those of a batch, the oldest first. It is never empty.
absl::StatusOr<std::vector<v1::Job>> JobsNamed(const client::Client& client,
                                               const std::string& name);

absl::Status RunFitBy(Context& context);
absl::Status RunBatch(Context& context);

// JOB is a batch.
absl::Status RunBatchSummary(Context& context);
absl::Status RunBatchWait(Context& context);
absl::Status RunBatchCancel(Context& context);
absl::Status RunBatchExtend(Context& context);

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_BATCH_COMMANDS_H_
