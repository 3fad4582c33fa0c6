#ifndef HMCD_CLIENT_CLI_PROGRAM_H_
#define HMCD_CLIENT_CLI_PROGRAM_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "client/cli/command_line.h"
#include "client/cli/context.h"

namespace hmcd::cli {

// All of hmc's commands and options.
const Program& Hmc();

// 0 if all is done, 2 if the input or the call is wrong, else 1.
int ExitStatus(const absl::Status& status);

// Does what `words`, which follow the program's name, ask for, and returns the exit status.
int Run(std::vector<std::string> words, Context& context);

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_PROGRAM_H_
