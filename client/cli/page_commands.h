#ifndef HMCD_CLIENT_CLI_PAGE_COMMANDS_H_
#define HMCD_CLIENT_CLI_PAGE_COMMANDS_H_

#include "absl/status/status.h"
#include "client/cli/context.h"

// The commands that lead to the dashboard's pages.
namespace hmcd::cli {

absl::Status RunOpen(Context& context);
absl::Status RunReport(Context& context);

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_PAGE_COMMANDS_H_
