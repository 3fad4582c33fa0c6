#include <sys/stat.h>

#include <CLI/CLI.hpp>
#include <csignal>
#include <filesystem>
#include <functional>
#include <iostream>

#include "absl/synchronization/mutex.h"
#include "base/state_directory.h"
#include "base/version.h"
#include "server/commands.h"
#include "server/config.h"
#include "server/rpc/workers.h"
#include "server/serve.h"

namespace hmcd {
namespace {

constexpr int kWrongCall = 2;

struct Invocation {
  ServeOptions options;
  std::string config;
  std::string argument;  // A command's user or file.
  bool administrator = false;
  bool on_slurm = false;
  std::function<absl::Status()> run = [this] { return Serve(options); };
};

void DeclareOptions(CLI::App& app, Invocation& call) {
  ServeOptions& options = call.options;
  const auto add = [&app](const char* name, const char* value, auto& target, const char* help) {
    return app.add_option(name, target, help)->type_name(value);
  };
  add("--config", "FILE", call.config,
      "A TOML file of these options, limits and quotas [STATE/hmcd.toml]");
  add("--state", "DIR", options.state,
      "Where jobs are kept [$HMCD_STATE, else $XDG_STATE_HOME/hmcd]");
  add("--threads", "N", options.threads, "How many chains run at once [one for each core]")
      ->check(CLI::Range(1, kMaxThreads).description(""));
  add("--models", "DIR", options.models,
      "Models as shared libraries, which may be added at any time [STATE/models]");
  add("--listen", "HOST:PORT", options.listen, "Also serve gRPC on a TCP port; 0 picks one");
  add("--http", "HOST:PORT", options.http, "Serve the dashboard, the HTTP API and /metrics");
  add("--http-url", "URL", options.http_url, "Where users reach that port, if through a proxy");
  add("--allow-host", "NAME", options.allow_hosts, "Another name of this machine; may repeat")
      ->allow_extra_args(false);
  add("--allow-origin", "URL", options.allow_origins,
      "Let that site's pages call the API with a token; may repeat")
      ->allow_extra_args(false);
  add("--tls-cert", "FILE", options.tls_cert, "The certificate chain for both ports, as PEM");
  add("--tls-key", "FILE", options.tls_key, "Its private key, as PEM");
  app.add_flag("--plaintext", options.plaintext, "Allow ports off loopback without TLS");
  app.add_flag("--no-auth", options.no_auth,
               "Ask for no token: all who reach a port are administrators");
  add("--log-format", "text|json", options.log_format, "Of the log on standard error [text]")
      ->check(CLI::IsMember({"text", "json"}).description(""));
  app.add_flag("--embedded", options.embedded,
               "Leave when idle, as a server that a client starts does");
  add("--idle-seconds", "S", options.idle_seconds, "How long an embedded server waits [600]")
      ->check(CLI::Range(0.01, 1e9).description(""));
}

void DeclareCommands(CLI::App& app, Invocation& call) {
  const auto add = [&call](CLI::App& parent, const char* name, const char* help, auto run) {
    return parent.add_subcommand(name, help)
        ->footer("--state DIR or --config FILE says which server.")
        ->callback([&call, run] { call.run = run; });
  };
  const std::string& state = call.options.state;
  app.fallthrough()->require_subcommand(0, 1);
  add(app, "stop", "Stop the server; its jobs resume at its next start",
      [&] { return RunStop(state); });
  add(app, "backup", "Copy all jobs, data and tokens into one file; the server may be running",
      [&] { return RunBackup(state, call.argument); })
      ->add_option("FILE", call.argument, "It must not exist")
      ->required();
  add(app, "check", "Read the whole store, and say what is damaged; the server may be running",
      [&] { return RunCheck(state); });
  add(app, "recover", "Rebuild a damaged store from all that can be read, and keep the old file",
      [&] { return RunRecover(state); });
  add(app, "worker", "Run chains for a server, which starts these itself", [&] {
    return call.on_slurm ? rpc::RunSlurmWorker() : rpc::RunLibraryWorker(state);
  })->add_flag("--slurm", call.on_slurm, "As a task of a job array");
  CLI::App& token = *app.add_subcommand("token", "Manage who may use the ports; it holds at once");
  token.require_subcommand(1);
  CLI::App& added = *add(token, "add", "Print a new token for a user",
                         [&] { return RunTokenAdd(state, call.argument, call.administrator); });
  added.add_option("USER", call.argument)->required();
  added.add_flag("--admin", call.administrator, "The token may read and change all jobs");
  add(token, "list", "List the users and their tokens' roles", [&] { return RunTokenList(state); });
  add(token, "revoke", "End all of a user's tokens",
      [&] { return RunTokenRevoke(state, call.argument); })
      ->add_option("USER", call.argument)
      ->required();
}

// Empty if there is none. It is the way to configure a server that clients start.
std::string ConfigInState(const std::string& state) {
  const auto directory = StateDirectory::Open(state);
  if (!directory.ok()) return "";
  const std::filesystem::path path = (*directory)->path() / "hmcd.toml";
  std::error_code ignored;
  return exists(path, ignored) ? path : "";
}

int ExitStatus(const absl::Status& status) {
  if (status.ok()) return 0;
  std::cerr << "hmcd: " << status.message() << "\n";
  return absl::IsInvalidArgument(status) ? kWrongCall : 1;
}

int Main(int argc, char** argv) {
  CLI::App app("The hmcd server: samples Bayesian posteriors for hmc and other clients.", "hmcd");
  app.set_version_flag("--version", "hmcd " + std::string(Version()));
  Invocation call;
  DeclareOptions(app, call);
  DeclareCommands(app, call);
  try {
    app.parse(argc, argv);
    const bool named = app.count("--config") > 0;
    if (!named && app.get_subcommands().empty()) call.config = ConfigInState(call.options.state);
    if (named || !call.config.empty()) {
      absl::StatusOr<ServeOptions> configured = ReadConfig(call.config);
      if (!configured.ok()) return ExitStatus(configured.status());
      if (!named) configured->state = call.options.state;
      call.options = *configured;
      app.parse(argc, argv);  // Flags win.
    }
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kWrongCall;
  }
  return ExitStatus(call.run());
}

}  // namespace
}  // namespace hmcd

int main(int argc, char** argv) {
  umask(S_IRWXG | S_IRWXO);  // The socket, the store and its backups are for their owner alone.
  std::signal(SIGXFSZ, SIG_IGN);  // A file at its size limit is then like a full disk.
  // Debian's Abseil looks for deadlocks at every lock that gRPC takes, which is slow.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  return hmcd::Main(argc, argv);
}
