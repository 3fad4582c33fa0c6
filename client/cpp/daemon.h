#ifndef HMCD_CLIENT_CPP_DAEMON_H_
#define HMCD_CLIENT_CPP_DAEMON_H_

#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace hmcd::client {

// How the start of a daemon turned out.
struct Launch {
  bool ready = false;
  int exit_status = -1;  // If it left by itself before it was ready.
  std::string failure;   // If it is not ready: "exited with status 3".
};

// Runs `command`, whose first word is an absolute path, and waits until it prints a line that
// starts with "hmcd ready". It shares nothing with this process but the environment, and its
// standard error is appended to `log`.
absl::StatusOr<Launch> LaunchDaemon(const std::vector<std::string>& command,
                                    const std::filesystem::path& log);

}  // namespace hmcd::client

#endif  // HMCD_CLIENT_CPP_DAEMON_H_
