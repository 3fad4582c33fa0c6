#ifndef HMCD_CLIENT_CLI_CHECK_COMMAND_H_
#define HMCD_CLIENT_CLI_CHECK_COMMAND_H_

#include "absl/status/status.h"
#include "client/cli/context.h"

namespace hmcd::cli {

// Fails if the gradient is wrong.
absl::Status RunCheck(Context& context);

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_CHECK_COMMAND_H_
