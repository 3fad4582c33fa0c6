#include <grpcpp/create_channel.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_builder.h>

#include <atomic>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <future>
#include <thread>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "base/files.h"
#include "base/mutex.h"
#include "base/secret.h"
#include "base/signals.h"
#include "base/state_directory.h"
#include "base/status.h"
#include "base/utf8.h"
#include "models/kernels/pass.h"
#include "server/execution/slurm_runner.h"
#include "server/rpc/services.h"
#include "server/rpc/work_call.h"
#include "server/rpc/workers.h"
#include "server/workers/slurm/commands.h"

namespace hmcd::rpc {
namespace {

namespace fs = std::filesystem;
using slurm::Clock;
using slurm::Seconds;
using worker::WorkerConfig;

constexpr timespec kTick = {.tv_sec = 0, .tv_nsec = 100'000'000};
constexpr std::chrono::milliseconds kPauseAfterRefusal(200);
// A server whose machine has lost power closes no connection.
constexpr int kKeepaliveMilliseconds = 30'000;
constexpr const char* kSystemCertificates[] = {"/etc/ssl/certs/ca-certificates.crt",
                                               "/etc/pki/tls/certs/ca-bundle.crt"};

absl::StatusOr<WorkerConfig> ReadConfig() {
  const absl::StatusOr<std::string> text = isatty(STDIN_FILENO) != 0 ? "" : ReadFile("-");
  std::string bytes;
  WorkerConfig config;
  if (text.ok() && absl::Base64Unescape(*text, &bytes) && config.ParseFromString(bytes) &&
      config.cores() > 0)
    return config;
  return Invalid("only the server starts a worker");
}

std::shared_ptr<grpc::Channel> Dial(const WorkerConfig& config) {
  grpc::ChannelArguments arguments = WorkerChannelArguments();
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMilliseconds);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  grpc::SslCredentialsOptions tls;
  tls.pem_root_certs = config.certificates() + "\n";
  for (const char* path : kSystemCertificates) tls.pem_root_certs += ReadFile(path).value_or("");
  return grpc::CreateCustomChannel("dns:///" + config.address(),
                                   config.certificates().empty()
                                       ? grpc::InsecureChannelCredentials()
                                       : grpc::SslCredentials(tls),
                                   arguments);
}

// The worker's calls, one for each core.
class WorkCalls {
 public:
  WorkCalls(const WorkerConfig& config, int64_t task, jobs::SlurmRunner& runner)
      : config_(config), channel_(Dial(config)), runner_(runner) {
    hello_.set_task(task);
    hello_.set_instance(NewSecret());
    hello_.set_node(ValidUtf8(Environment("SLURMD_NODENAME")));
    hello_.set_vector_target(kernels::VectorTarget());
    for (int i = 0; i < config.cores(); ++i) std::thread([this] { KeepCalling(); }).detach();
  }

  bool connected() const { return open_calls_ > 0; }

  // The server's last word, once it has said it.
  std::optional<absl::Status> dismissal() const {
    const MutexLock lock(mutex_);
    return dismissal_;
  }

 private:
  void KeepCalling() {
    while (true) {
      WorkCall call(channel_, config_.credential(), hello_);
      const bool welcome = call.Receive().has_value();
      if (welcome) {
        ++open_calls_;
        Work(call);
        --open_calls_;
      }
      const absl::Status status = call.Finish();
      if (status.ok() || absl::IsUnauthenticated(status) || absl::IsFailedPrecondition(status)) {
        const MutexLock lock(mutex_);
        if (!dismissal_) dismissal_ = status;
        return;
      }
      if (!welcome) std::this_thread::sleep_for(kPauseAfterRefusal);
    }
  }

  // A pulse that can't be sent says that the order is called off.
  void Work(WorkCall& call) {
    jobs::SlurmRunner::CallState call_state{[&call]() -> absl::StatusOr<std::string> {
      worker::Report request;
      request.set_wants_data(true);
      call.Send(request);
      if (std::optional<std::string> data = call.Receive()) return *std::move(data);
      return absl::CancelledError();
    }};
    for (worker::Order order; call.Receive(order);) {
      std::stop_source stop;
      auto report = std::async(std::launch::async,
                               [&] { return runner_.Answer(order, call_state, stop.get_token()); });
      while (report.wait_for(Seconds(config_.pulse_seconds())) != std::future_status::ready) {
        if (!call.Pulse()) stop.request_stop();
      }
      if (stop.stop_requested() || !call.Send(report.get())) return;
    }
  }

  const WorkerConfig& config_;
  const std::shared_ptr<grpc::Channel> channel_;
  jobs::SlurmRunner& runner_;
  worker::Hello hello_;
  std::atomic<int> open_calls_ = 0;
  mutable Mutex mutex_;
  std::optional<absl::Status> dismissal_ ABSL_GUARDED_BY(mutex_);
};

// Returns when it is time to leave.
absl::Status AwaitEnd(const WorkCalls& calls, const WorkerConfig& config, const sigset_t& signals) {
  for (Clock::time_point heard_at = Clock::now(); sigtimedwait(&signals, nullptr, &kTick) < 0;) {
    if (const std::optional<absl::Status> dismissal = calls.dismissal()) return *dismissal;
    if (calls.connected()) heard_at = Clock::now();
    if (Clock::now() - heard_at < Seconds(config.patience_seconds())) continue;
    slurm::CancelPending(config.job_name()).IgnoreError();  // They would only wait as long again.
    return absl::UnavailableError(absl::StrCat("the server at ", config.address(),
                                               " has not answered for ", config.patience_seconds(),
                                               " s"));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status RunSlurmWorker() {
  HMCD_ASSIGN_OR_RETURN(const WorkerConfig config, ReadConfig());

  int64_t task = 0;
  if (!absl::SimpleAtoi(Environment("SLURM_ARRAY_TASK_ID"), &task))
    return Invalid("this worker is for a task of a job array");
  const sigset_t signals = BlockStopSignals();
  kernels::PreferVectorTarget(config.vector_target());

  std::error_code error;
  const fs::path temporary = fs::temp_directory_path(error);
  std::string folder = (error ? "/tmp" : temporary) / "hmcd-worker-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) return absl::ErrnoToStatus(errno, "cannot make " + folder);
  HMCD_ASSIGN_OR_RETURN(const auto directory, StateDirectory::Open(folder));
  jobs::SlurmRunner runner(config, directory->path());
  const std::unique_ptr<grpc::Service> service = NewWorkerService({&runner.listener()}, nullptr);
  grpc::ServerBuilder builder;
  builder.AddListeningPort("unix:" + directory->socket_path(), grpc::InsecureServerCredentials());
  const std::unique_ptr<grpc::Server> server =
      builder.RegisterService(service.get()).BuildAndStart();
  if (server == nullptr) return absl::UnavailableError("cannot make a socket in " + folder);

  const WorkCalls calls(config, task, runner);
  const absl::Status status = AwaitEnd(calls, config, signals);
  fs::remove_all(folder, error);
  // Nothing that is under way is worth waiting for. The libraries' workers end with this process.
  if (!status.ok()) std::fprintf(stderr, "hmcd: %s\n", std::string(status.message()).c_str());
  std::_Exit(status.ok() ? EXIT_SUCCESS : EXIT_FAILURE);
}

}  // namespace hmcd::rpc
