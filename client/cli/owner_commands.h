#ifndef HMCD_CLIENT_CLI_OWNER_COMMANDS_H_
#define HMCD_CLIENT_CLI_OWNER_COMMANDS_H_

#include "absl/status/status.h"
#include "client/cli/context.h"

// The commands by which users look after what they own on a server.
namespace hmcd::cli {

absl::Status RunShare(Context& context);
absl::Status RunRemove(Context& context);
absl::Status RunPrune(Context& context);
absl::Status RunStatus(Context& context);

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_OWNER_COMMANDS_H_
