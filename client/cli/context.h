#ifndef HMCD_CLIENT_CLI_CONTEXT_H_
#define HMCD_CLIENT_CLI_CONTEXT_H_

#include <optional>

#include "absl/status/statusor.h"
#include "client/cli/command_line.h"
#include "client/cli/console.h"
#include "client/cli/interruption.h"
#include "client/cpp/client.h"

namespace hmcd::cli {

// What a command works with.
class Context {
 public:
  Arguments arguments;
  Console console;

  bool json() const { return arguments.Has("--json"); }

  // A command calls this after it has checked its arguments, so that a mistake starts no server.
  // The client stays connected for as long as the context lasts.
  absl::StatusOr<client::Client> Connect();

  // Has Ctrl-C end the program, and say that it cancels nothing.
  void LeaveOnInterrupt(Interruption& interruption);

  // Passes on the job's notes, and why it waits.
  void ShowNotes(const v1::Job& job);
  void ShowWhyItWaits(const v1::Job& job);

  // Prints the summary as a table or as JSON, between its notes and its warnings.
  absl::Status ShowSummary(const client::Fit& fit);

 private:
  std::optional<client::Client> client_;
};

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_CONTEXT_H_
