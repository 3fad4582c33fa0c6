#ifndef HMCD_CLIENT_CLI_BATCH_REPORT_H_
#define HMCD_CLIENT_CLI_BATCH_REPORT_H_

#include <string>
#include <vector>

#include "client/cli/context.h"

namespace hmcd::cli {

// Prints the fits as one table or as JSON, and writes any --output. Their notes, warnings and
// failures follow, of which those that are alike are told together.
absl::Status ShowBatch(Context& context, const std::string& batch,
                       const std::vector<client::Fit>& fits);
absl::Status ShowBatchPlans(Context& context, const std::vector<client::Fit>& fits);
void ShowBatchRemarks(Console& console, const std::vector<client::Fit>& fits);

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_BATCH_REPORT_H_
