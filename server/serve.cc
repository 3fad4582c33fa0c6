#include "server/serve.h"

#include <arpa/inet.h>
#include <malloc.h>
#include <sched.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <thread>

#include "absl/strings/numbers.h"
#include "absl/time/time.h"
#include "base/state_directory.h"
#include "base/status.h"
#include "base/text.h"
#include "server/jobs/service.h"
#include "server/rpc/server.h"
#include "server/state_lock.h"
#include "server/store/store.h"

namespace hmcd {
namespace {

using Clock = std::chrono::steady_clock;

constexpr auto kLongestFarewell = std::chrono::seconds(1);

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

std::string HostOf(const std::string& address) { return address.substr(0, address.rfind(':')); }

bool IsLoopback(const std::string& host) {
  in_addr address{};
  return host == "localhost" || host == "[::1]" ||
         (inet_pton(AF_INET, host.c_str(), &address) == 1 &&
          ntohl(address.s_addr) >> 24 == IN_LOOPBACKNET);
}

absl::Status CheckListen(const ServeOptions& options) {
  if (options.listen.empty()) return absl::OkStatus();
  const std::string host = HostOf(options.listen);
  uint32_t port = 0;
  if (host == options.listen || !absl::SimpleAtoi(options.listen.substr(host.size() + 1), &port) ||
      port > 65535) {
    return Invalid("--listen is ", Quoted(options.listen),
                   "; write HOST:PORT, such as 127.0.0.1:7450");
  }
  if (!IsLoopback(host)) {
    return Invalid("--listen is ", Quoted(options.listen),
                   "; the port has no encryption, so it must be on loopback");
  }
  if (!options.no_auth)
    return Invalid(
        "--listen lets every user of this machine see all jobs; add --no-auth to accept that");
  return absl::OkStatus();
}

// Threads that start later inherit this, so the signals go only to WaitForStop.
sigset_t BlockStopSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) sigaddset(&signals, signal);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  return signals;
}

// Returns why to stop.
const char* WaitForStop(const sigset_t& signals, const ServeOptions& options,
                        const jobs::Service& service, const rpc::Server& server) {
  const std::chrono::duration<double> patience(options.idle_seconds);
  const timespec interval = absl::ToTimespec(absl::Seconds(options.idle_seconds / 20));
  Clock::time_point last_busy = Clock::now();
  while (sigtimedwait(&signals, nullptr, options.embedded ? &interval : nullptr) < 0) {
    const auto idle_since = server.IdleSince();
    last_busy =
        idle_since && !service.HasRunningJobs() ? std::max(last_busy, *idle_since) : Clock::now();
    if (options.embedded && Clock::now() - last_busy >= patience) return "it has been idle";
  }
  return "it was told to";
}

// gRPC closes no connection before its last write is taken, which a suspended client never does.
// Leaving without that loses nothing once the checkpoints are stored.
void ExitSoon() {
  std::thread([] {
    std::this_thread::sleep_for(kLongestFarewell);
    std::_Exit(EXIT_SUCCESS);
  }).detach();
}

}  // namespace

absl::Status Serve(const ServeOptions& options) {
  HMCD_RETURN_IF_ERROR(CheckListen(options));
  const int threads = options.threads > 0 ? options.threads : UsableCores();
  KeepFreedMemory(threads);
  const sigset_t signals = BlockStopSignals();
  umask(S_IRWXG | S_IRWXO);  // The socket and the store are for their owner alone.
  spdlog::set_default_logger(spdlog::stderr_logger_mt("hmcd"));

  HMCD_ASSIGN_OR_RETURN(const auto state, StateDirectory::Open(options.state));
  HMCD_ASSIGN_OR_RETURN(const auto lock, StateLock::Take(*state));
  HMCD_ASSIGN_OR_RETURN(const auto store, store::Store::Open(state->store_path()));
  jobs::Service service(*store, {.threads = static_cast<size_t>(threads)});
  HMCD_RETURN_IF_ERROR(service.ResumeJobs());
  HMCD_ASSIGN_OR_RETURN(
      const auto server,
      rpc::Server::Start(service, {state->socket_path(), options.listen, options.embedded,
                                   [] { kill(getpid(), SIGTERM); }}));

  const v1::Server self = service.GetServer();
  spdlog::info("hmcd {} serves {} with {} threads on {}", self.version(), state->path().string(),
               self.threads(), self.vector_target());
  const std::string port =
      options.listen.empty() ? ""
                             : absl::StrCat(" grpc=", HostOf(options.listen), ":", server->port());
  std::printf("hmcd ready%s\n", port.c_str());
  std::fflush(stdout);
  spdlog::info("hmcd stops, as {}", WaitForStop(signals, options, service, *server));
  service.SuspendJobs();
  ExitSoon();
  return absl::OkStatus();
}

}  // namespace hmcd
