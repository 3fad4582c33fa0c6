#include <csignal>
#include <cstdlib>

#include "absl/synchronization/mutex.h"
#include "client/cli/context.h"
#include "client/cli/program.h"

int main(int argc, char** argv) {
  std::signal(SIGPIPE, SIG_IGN);
  // Debian's Abseil looks for deadlocks at every lock that gRPC takes, which is slow.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  hmcd::cli::Context context;
  // All output is flushed by then, and gRPC's orderly shutdown can take longer than a fit.
  std::_Exit(hmcd::cli::Run({argv + 1, argv + argc}, context));
}
