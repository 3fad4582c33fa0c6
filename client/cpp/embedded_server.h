#ifndef HMCD_CLIENT_CPP_EMBEDDED_SERVER_H_
#define HMCD_CLIENT_CPP_EMBEDDED_SERVER_H_

#include <sys/types.h>

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "base/state_directory.h"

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

// The server of a state directory, which its clients start when they need it.
class EmbeddedServer {
 public:
  // `program` is as Options::server_program.
  EmbeddedServer(std::unique_ptr<StateDirectory> state, std::string program)
      : state_(std::move(state)), program_(std::move(program)) {}

  // The process that accepts connections on the socket, if any does.
  std::optional<pid_t> Listener() const;

  // The absolute path of the program that EnsureRunning would start.
  absl::StatusOr<std::filesystem::path> FindProgram() const;

  // Starts the server unless one listens. Callers that race, in any processes, get one server.
  absl::Status EnsureRunning() const;

  // Waits, for a few seconds at most, until `process` no longer listens.
  void AwaitDeparture(pid_t process) const;

 private:
  absl::Status Start(const std::filesystem::path& program) const;

  std::unique_ptr<StateDirectory> state_;
  std::string program_;
};

}  // namespace hmcd::client

#endif  // HMCD_CLIENT_CPP_EMBEDDED_SERVER_H_
