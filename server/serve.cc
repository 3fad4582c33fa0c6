#include "server/serve.h"

#include <malloc.h>
#include <sched.h>
#include <spdlog/spdlog.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <thread>

#include "absl/time/time.h"
#include "base/signals.h"
#include "base/state_directory.h"
#include "base/status.h"
#include "server/cluster_setup.h"
#include "server/damage.h"
#include "server/http/site.h"
#include "server/logging.h"
#include "server/ports.h"
#include "server/rpc/server.h"
#include "server/service/service.h"
#include "server/state_lock.h"
#include "server/store/disk.h"
#include "server/store/store.h"

namespace hmcd {
namespace {

using Clock = std::chrono::steady_clock;

constexpr auto kShutdownGrace = std::chrono::seconds(1);

int UsableCores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

// A small fit takes milliseconds, of which fresh pages from the kernel would take a good part. So
// what one job frees is kept for the next, whichever thread runs it.
void KeepFreedMemory([[maybe_unused]] int threads) {
#ifdef __GLIBC__
  mallopt(M_ARENA_MAX, (threads + 1) / 2);
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 32 << 20);
#endif
}

// Each client takes a descriptor, and the usual soft limit is 1,024.
void AllowManyClients() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

struct Listeners {
  std::optional<Clock::time_point> IdleSince() const {
    const auto pages = http->IdleSince(), calls = rpc->IdleSince();
    return pages && calls ? std::max(pages, calls) : std::nullopt;
  }

  std::unique_ptr<http::Site> http;
  std::unique_ptr<rpc::Server> rpc;
  std::string ports;  // For the line that says that it is ready.
};

// Returns why to stop.
const char* WaitForStop(const sigset_t& signals, const ServeOptions& options,
                        const jobs::Service& service, const Listeners& listeners) {
  const std::chrono::duration<double> patience(options.idle_seconds);
  const timespec interval = absl::ToTimespec(absl::Seconds(options.idle_seconds / 20));
  Clock::time_point last_busy = Clock::now();
  while (sigtimedwait(&signals, nullptr, options.embedded ? &interval : nullptr) < 0) {
    const auto idle_since = listeners.IdleSince();
    last_busy =
        idle_since && !service.HasRunningJobs() ? std::max(last_busy, *idle_since) : Clock::now();
    if (!options.embedded || Clock::now() - last_busy < patience) continue;
    listeners.http->ForgetPort();
    return "it has been idle";
  }
  return "it was told to";
}

// gRPC closes no connection before its last write is taken, which a suspended client never does.
// Leaving without that loses nothing once the checkpoints are stored.
void ExitSoon() {
  std::thread([] {
    std::this_thread::sleep_for(kShutdownGrace);
    std::_Exit(EXIT_SUCCESS);
  }).detach();
}

// The user's folder of models, and then that of the examples, which is installed beside the
// program.
absl::StatusOr<jobs::Libraries::Places> PlacesOf(const ServeOptions& options,
                                                 const StateDirectory& state) {
  namespace fs = std::filesystem;
  std::error_code error;
  const fs::path own =
      options.models.empty() ? state.path() / "models" : fs::absolute(options.models);
  if (options.models.empty()) {
    fs::create_directory(own, error);
  } else if (fs::directory_iterator(own, error); error) {
    return Invalid("--models: cannot read ", own.string(), ": ", error.message());
  }
  const fs::path prefix = fs::read_symlink("/proc/self/exe", error).parent_path().parent_path();
  return jobs::Libraries::Places{state.path(), {own, prefix / "lib/hmcd/models"}};
}

http::Site::Options SiteOptions(const ServeOptions& options, const Ports& ports,
                                const StateDirectory& state) {
  http::Site::Options site{
      .port = {},
      .origins = {false, options.http_url, options.allow_hosts, options.allow_origins},
      .needs_token = !options.no_auth,
      .port_file = state.path() / "dashboard.port"};
  if (!ports.http) return site;
  site.port = {ports.http->host, ports.http->port, ports.tls_certificates, ports.tls_key};
  site.origins.tls = !ports.tls_certificates.empty();
  site.origins.hosts.insert(site.origins.hosts.end(), ports.host_names.begin(),
                            ports.host_names.end());
  return site;
}

absl::StatusOr<Listeners> Listen(const ServeOptions& options, const Ports& ports,
                                 const StateDirectory& state, jobs::Service& service) {
  Listeners listeners;
  HMCD_ASSIGN_OR_RETURN(listeners.http,
                        http::Site::Start(service, SiteOptions(options, ports, state)));
  HMCD_ASSIGN_OR_RETURN(
      listeners.rpc,
      rpc::Server::Start(service, {.socket_path = state.socket_path(),
                                   .listen = options.listen,
                                   .needs_token = !options.no_auth,
                                   .tls_certificates = ports.tls_certificates,
                                   .tls_key = ports.tls_key,
                                   .embedded = options.embedded,
                                   .on_stop_request = [] { kill(getpid(), SIGTERM); },
                                   .dashboard = *listeners.http}));
  if (ports.grpc)
    absl::StrAppend(&listeners.ports, " grpc=", ports.grpc->host, ":", listeners.rpc->port());
  if (const std::string address = listeners.http->Address(); !address.empty())
    absl::StrAppend(&listeners.ports, " http=", address);
  return listeners;
}

}  // namespace

absl::Status Serve(const ServeOptions& options) {
  HMCD_ASSIGN_OR_RETURN(const Ports ports, PlanPorts(options));
  const int threads = options.threads > 0 ? options.threads : UsableCores();
  KeepFreedMemory(threads);
  AllowManyClients();
  const sigset_t signals = BlockStopSignals();
  StartLogging(options.log_format == "json");

  HMCD_ASSIGN_OR_RETURN(const auto state, StateDirectory::Open(options.state));
  const std::optional<Warning> remote = store::WarnOfNetwork(state->path());
  if (remote) spdlog::warn("{}", remote->message);
  HMCD_ASSIGN_OR_RETURN(const auto lock, TakeStateLock(*state));
  HMCD_ASSIGN_OR_RETURN(const auto places, PlacesOf(options, *state));
  HMCD_ASSIGN_OR_RETURN(const auto store, store::Store::Open(state->store_path()));
  if (remote) store->AddWarning(*remote);
  const DamageWatch damage_watch(*store, *state);
  HMCD_ASSIGN_OR_RETURN(ClusterSetup slurm, ClusterSetup::Make(options, ports, places, *store));
  jobs::Service service(*store, {.threads = static_cast<size_t>(threads),
                                 .policy = options.policy,
                                 .places = places,
                                 .cluster = slurm.cluster.get()});
  HMCD_RETURN_IF_ERROR(service.ResumeJobs());
  HMCD_ASSIGN_OR_RETURN(const Listeners listeners, Listen(options, ports, *state, service));

  slurm.Start(listeners.rpc->port());

  const v1::Server self = service.GetServer();
  spdlog::info("hmcd {} serves {} with {} threads on {}", self.version(), state->path().string(),
               self.threads(), self.vector_target());
  if (options.no_auth && (ports.grpc || ports.http))
    spdlog::warn("with --no-auth, all who reach a port can read and delete every job");
  if (options.plaintext) spdlog::warn("with --plaintext, tokens and data are not encrypted");
  std::printf("hmcd ready%s\n", listeners.ports.c_str());
  std::fflush(stdout);
  spdlog::info("hmcd stops, as {}", WaitForStop(signals, options, service, listeners));
  service.SuspendJobs();
  if (slurm.cluster) slurm.cluster->Stop();
  ExitSoon();
  return absl::OkStatus();
}

}  // namespace hmcd
