#include <CLI/CLI.hpp>
#include <iostream>

#include "absl/synchronization/mutex.h"
#include "base/state_directory.h"
#include "base/status.h"
#include "base/version.h"
#include "server/serve.h"
#include "server/state_lock.h"

namespace hmcd {
namespace {

constexpr int kWrongCall = 2;

absl::Status Stop(const std::string& path) {
  HMCD_ASSIGN_OR_RETURN(const auto state, StateDirectory::Open(path));
  HMCD_ASSIGN_OR_RETURN(const bool stopped, StateLock::StopHolder(*state));
  if (!stopped) std::cerr << "hmcd: no server is running in " << state->path().string() << "\n";
  return absl::OkStatus();
}

int Main(int argc, char** argv) {
  CLI::App app("The hmcd server: samples Bayesian posteriors for hmc and other clients.", "hmcd");
  app.set_version_flag("--version", "hmcd " + std::string(Version()));
  ServeOptions options;
  app.add_option("--state", options.state,
                 "Where jobs are kept [$HMCD_STATE, else $XDG_STATE_HOME/hmcd]")
      ->type_name("DIR");
  app.add_option("--threads", options.threads, "How many chains run at once [one for each core]")
      ->type_name("N")
      ->check(CLI::Range(1, 4096).description(""));
  app.add_option("--listen", options.listen, "Also serve gRPC on a loopback port; 0 picks one")
      ->type_name("HOST:PORT");
  app.add_flag("--no-auth", options.no_auth, "Serve that port to anyone who can reach it");
  app.add_flag("--embedded", options.embedded,
               "Leave when idle, as a server that a client starts does");
  app.add_option("--idle-seconds", options.idle_seconds, "How long an embedded server waits [600]")
      ->type_name("S")
      ->check(CLI::Range(0.01, 1e9).description(""));
  const CLI::App* stop =
      app.add_subcommand("stop", "Stop the server; its jobs resume at its next start")
          ->fallthrough();
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kWrongCall;
  }

  const absl::Status status = stop->parsed() ? Stop(options.state) : Serve(options);
  if (status.ok()) return 0;
  std::cerr << "hmcd: " << status.message() << "\n";
  return absl::IsInvalidArgument(status) ? kWrongCall : 1;
}

}  // namespace
}  // namespace hmcd

int main(int argc, char** argv) {
  // Debian's Abseil looks for deadlocks at every lock that gRPC takes, which is slow.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  return hmcd::Main(argc, argv);
}
