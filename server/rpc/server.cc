#include "server/rpc/server.h"

#include <grpc/grpc.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>

#include <future>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/sleep.h"
#include "hmcd/v1/service.grpc.pb.h"
#include "server/rpc/calls.h"
#include "server/rpc/services.h"

namespace hmcd::rpc {
namespace {

// Lets the reply to StopServer get out.
constexpr auto kGrace = std::chrono::milliseconds(100);

std::shared_ptr<grpc::ServerCredentials> CredentialsFor(const Server::Options& options) {
  if (options.tls_certificates.empty()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions tls;
  tls.pem_key_cert_pairs.push_back({options.tls_key, options.tls_certificates});
  return grpc::SslServerCredentials(tls);
}

// A client may ping as often as it likes. The server's own pings free the streams of those that
// have dropped off the network.
void SetKeepalive(grpc::ServerBuilder& builder) {
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0);  // No limit.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 10 * 60 * 1000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 2 * 60 * 1000);
}

// Each of the threads that run gRPC's callbacks sleeps for 100 ms after a second without any, and a
// call to a quiet server may find them all asleep. A call that fails at once, on a channel that
// leads nowhere, gives one of them a callback often enough.
void KeepCallbacksAwake(const std::stop_token& stop) {
  constexpr auto kInterval = std::chrono::milliseconds(500);
  const auto stub = v1::Sampler::NewStub(grpc::CreateChannel("", nullptr));
  while (!stop.stop_requested()) {
    grpc::ClientContext context;
    const v1::GetServerRequest request;
    v1::Server response;
    const auto ended = std::make_shared<std::promise<void>>();
    stub->async()->GetServer(&context, &request, &response,
                             [ended](const grpc::Status&) { ended->set_value(); });
    ended->get_future().wait();
    SleepFor(kInterval, stop);
  }
}

}  // namespace

struct Server::Parts {
  Parts(jobs::Service& served, const Options& options)
      : calls(served, options.needs_token),
        sampler(NewSamplerService(served, calls, options)),
        workers(NewWorkerService(served.WorkerListeners(), &calls)) {}

  Calls calls;
  const std::unique_ptr<grpc::Service> sampler;
  const std::unique_ptr<grpc::Service> workers;
  const std::unique_ptr<grpc::Service> reflection = NewReflectionService(calls);
  int port = 0;
  std::unique_ptr<grpc::Server> server;
  std::jthread waker;
};

absl::StatusOr<std::unique_ptr<Server>> Server::Start(jobs::Service& service,
                                                      const Options& options) {
  // Never undone. Once a write has had to wait for its reader, gRPC takes up to ten seconds to shut
  // itself down, and all that time no other server could have the state directory.
  grpc_init();
  auto parts = std::make_unique<Parts>(service, options);
  grpc::EnableDefaultHealthCheckService(true);
  grpc::ServerBuilder builder;
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  SetKeepalive(builder);
  builder.AddListeningPort("unix:" + options.socket_path, grpc::InsecureServerCredentials());
  if (!options.listen.empty())
    builder.AddListeningPort(options.listen, CredentialsFor(options), &parts->port);
  builder.RegisterService(parts->sampler.get());
  builder.RegisterService(parts->workers.get());
  builder.RegisterService(parts->reflection.get());
  parts->server = builder.BuildAndStart();
  if (parts->server == nullptr) {
    return absl::UnavailableError(
        options.listen.empty()
            ? "cannot make a socket in the state directory"
            : absl::StrCat("cannot listen on ", options.listen, "; is the port in use?"));
  }
  parts->server->GetHealthCheckService()->SetServingStatus(v1::Sampler::service_full_name(), true);
  parts->waker = std::jthread(KeepCallbacksAwake);
  return std::unique_ptr<Server>(new Server(std::move(parts)));
}

Server::Server(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

Server::~Server() {
  parts_->server->Shutdown(std::chrono::system_clock::now() + kGrace);
  // That waits for the handlers, but doesn't promise that their reactors are gone.
  while (!IdleSince()) std::this_thread::yield();
}

int Server::port() const { return parts_->port; }

std::optional<std::chrono::steady_clock::time_point> Server::IdleSince() const {
  return parts_->calls.IdleSince();
}

}  // namespace hmcd::rpc
