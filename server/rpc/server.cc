#include "server/rpc/server.h"

#include <grpc/grpc.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>

#include <condition_variable>
#include <future>
#include <thread>
#include <utility>

#include "absl/strings/match.h"
#include "hmcd/v1/service.grpc.pb.h"
#include "server/rpc/calls.h"
#include "server/rpc/reactors.h"

namespace hmcd::rpc {
namespace {

using Context = grpc::CallbackServerContext;

// Lets the reply to StopServer get out.
constexpr auto kGrace = std::chrono::milliseconds(100);

class SamplerService final : public v1::Sampler::CallbackService {
 public:
  SamplerService(jobs::Service& service, Calls& calls, Server::Options options)
      : service_(service), calls_(calls), options_(std::move(options)) {}

  grpc::ServerUnaryReactor* GetServer(Context* context, const v1::GetServerRequest* /*request*/,
                                      v1::Server* response) override {
    const Calls::Scope scope(calls_);
    *response = service_.GetServer();
    response->set_embedded(options_.embedded);
    return Reply(context, absl::OkStatus());
  }

  grpc::ServerUnaryReactor* StopServer(Context* context, const v1::StopServerRequest* request,
                                       google::protobuf::Empty* /*response*/) override {
    if (!absl::StartsWith(context->peer(), "unix:")) {
      return Reply(context, absl::PermissionDeniedError(
                                "the server can be stopped only through its Unix socket"));
    }
    if (request->only_if_idle() && (service_.HasRunningJobs() || !calls_.IdleSince())) {
      return Reply(context, absl::FailedPreconditionError("the server is in use"));
    }
    options_.on_stop_request();
    return Reply(context, absl::OkStatus());
  }

  grpc::ServerUnaryReactor* ListModels(Context* /*context*/, const v1::ListModelsRequest* request,
                                       v1::ListModelsResponse* response) override {
    return Unary(&jobs::Service::ListModels, request, response);
  }
  grpc::ServerReadReactor<v1::UploadDataRequest>* UploadData(
      Context* context, v1::UploadDataResponse* response) override {
    return new UploadReactor(calls_, service_, *context, *response);
  }
  grpc::ServerUnaryReactor* CreateJob(Context* /*context*/, const v1::CreateJobRequest* request,
                                      v1::Job* response) override {
    return Unary(&jobs::Service::CreateJob, request, response);
  }
  grpc::ServerUnaryReactor* GetJob(Context* /*context*/, const v1::GetJobRequest* request,
                                   v1::Job* response) override {
    return Unary(&jobs::Service::GetJob, request, response);
  }
  grpc::ServerUnaryReactor* ListJobs(Context* /*context*/, const v1::ListJobsRequest* request,
                                     v1::ListJobsResponse* response) override {
    return Unary(&jobs::Service::ListJobs, request, response);
  }
  grpc::ServerUnaryReactor* CancelJob(Context* /*context*/, const v1::CancelJobRequest* request,
                                      v1::Job* response) override {
    return Unary(&jobs::Service::CancelJob, request, response);
  }
  grpc::ServerUnaryReactor* GetSummary(Context* /*context*/, const v1::GetSummaryRequest* request,
                                       v1::Summary* response) override {
    return Unary(&jobs::Service::GetSummary, request, response);
  }

  grpc::ServerWriteReactor<v1::WatchJobResponse>* WatchJob(
      Context* /*context*/, const v1::WatchJobRequest* request) override {
    return new StreamReactor<v1::WatchJobResponse>(calls_, [this, request](jobs::Waker waker) {
      return service_.WatchJob(*request, std::move(waker));
    });
  }
  grpc::ServerWriteReactor<v1::ReadDrawsResponse>* ReadDraws(
      Context* /*context*/, const v1::ReadDrawsRequest* request) override {
    return Finite(&jobs::Service::ReadDraws, request);
  }
  grpc::ServerWriteReactor<v1::ReadTrajectoriesResponse>* ReadTrajectories(
      Context* /*context*/, const v1::ReadTrajectoriesRequest* request) override {
    return Finite(&jobs::Service::ReadTrajectories, request);
  }
  grpc::ServerWriteReactor<v1::PredictResponse>* Predict(
      Context* /*context*/, const v1::PredictRequest* request) override {
    return Finite(&jobs::Service::Predict, request);
  }
  grpc::ServerWriteReactor<v1::LooResponse>* Loo(Context* /*context*/,
                                                 const v1::LooRequest* request) override {
    return Finite(&jobs::Service::Loo, request);
  }

 private:
  static grpc::ServerUnaryReactor* Reply(Context* context, const absl::Status& status) {
    grpc::ServerUnaryReactor* reactor = context->DefaultReactor();
    reactor->Finish(ToGrpc(status));
    return reactor;
  }

  template <typename Request, typename Response>
  grpc::ServerUnaryReactor* Unary(absl::StatusOr<Response> (jobs::Service::*call)(const Request&),
                                  const Request* request, Response* response) {
    return new UnaryReactor(calls_, *response,
                            [this, call, request] { return (service_.*call)(*request); });
  }

  // A stream that never waits.
  template <typename Request, typename Response>
  grpc::ServerWriteReactor<Response>* Finite(
      jobs::StreamOr<Response> (jobs::Service::*call)(const Request&), const Request* request) {
    return new StreamReactor<Response>(
        calls_, [this, call, request](const jobs::Waker&) { return (service_.*call)(*request); });
  }

  jobs::Service& service_;
  Calls& calls_;
  const Server::Options options_;
};

// Each of the threads that run gRPC's callbacks sleeps for 100 ms after a second without any, and a
// call to a quiet server may find them all asleep. A call that fails at once, on a channel that
// leads nowhere, gives one of them a callback often enough.
void KeepCallbacksAwake(const std::stop_token& stop) {
  constexpr auto kInterval = std::chrono::milliseconds(500);
  const auto stub = v1::Sampler::NewStub(grpc::CreateChannel("", nullptr));
  std::mutex mutex;
  std::condition_variable_any never;
  for (std::unique_lock lock(mutex); !stop.stop_requested();) {
    grpc::ClientContext context;
    const v1::GetServerRequest request;
    v1::Server response;
    const auto ended = std::make_shared<std::promise<void>>();
    stub->async()->GetServer(&context, &request, &response,
                             [ended](const grpc::Status&) { ended->set_value(); });
    ended->get_future().wait();
    never.wait_for(lock, stop, kInterval, [] { return false; });
  }
}

}  // namespace

struct Server::Parts {
  Parts(jobs::Service& served, const Options& options) : service(served, calls, options) {}

  Calls calls;
  SamplerService service;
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
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddListeningPort("unix:" + options.socket_path, grpc::InsecureServerCredentials());
  if (!options.listen.empty())
    builder.AddListeningPort(options.listen, grpc::InsecureServerCredentials(), &parts->port);
  builder.RegisterService(&parts->service);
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

Server::~Server() { parts_->server->Shutdown(std::chrono::system_clock::now() + kGrace); }

int Server::port() const { return parts_->port; }

std::optional<std::chrono::steady_clock::time_point> Server::IdleSince() const {
  return parts_->calls.IdleSince();
}

}  // namespace hmcd::rpc
