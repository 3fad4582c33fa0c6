#include <functional>
#include <utility>

#include "hmcd/v1/service.grpc.pb.h"
#include "server/rpc/reactors.h"
#include "server/rpc/services.h"
#include "server/service/batches.h"

namespace hmcd::rpc {
namespace {

using google::protobuf::Empty;
using jobs::Caller;
using Reactor = grpc::ServerUnaryReactor;
template <typename Response>
using Writer = grpc::ServerWriteReactor<Response>;

class SamplerService final : public v1::Sampler::CallbackService {
 public:
  SamplerService(jobs::Service& service, Calls& calls, Server::Options options)
      : service_(service), calls_(calls), options_(std::move(options)) {}

  // On the Unix socket these two answer at once, so that neither sees the other in progress.
  Reactor* GetServer(Context* context, const v1::GetServerRequest* request,
                     v1::Server* response) override {
    const auto describe = [this](const Caller& /*caller*/) -> absl::StatusOr<v1::Server> {
      v1::Server server = service_.GetServer();
      server.set_embedded(options_.embedded);
      return server;
    };
    if (!IsOnUnixSocket(*context))
      return new UnaryReactor(calls_, *context, *request, *response, describe);
    *response = *describe(jobs::LocalCaller());
    return Reply(context, request, absl::OkStatus());
  }

  Reactor* StopServer(Context* context, const v1::StopServerRequest* request,
                      Empty* response) override {
    const auto refuse = [](const Caller& /*caller*/) -> absl::StatusOr<Empty> {
      return absl::PermissionDeniedError("the server can be stopped only through its Unix socket");
    };
    if (!IsOnUnixSocket(*context))
      return new UnaryReactor(calls_, *context, *request, *response, refuse);
    if (request->only_if_idle() && (service_.HasRunningJobs() || !calls_.IdleSince()))
      return Reply(context, request, absl::FailedPreconditionError("the server is in use"));
    options_.on_stop_request();
    return Reply(context, request, absl::OkStatus());
  }

  Reactor* ListModels(Context* context, const v1::ListModelsRequest* request,
                      v1::ListModelsResponse* response) override {
    return Unary(service_, &jobs::Service::ListModels, context, request, response);
  }
  Reactor* ListFamilies(Context* context, const v1::ListFamiliesRequest* request,
                        v1::ListFamiliesResponse* response) override {
    return Unary(service_, &jobs::Service::ListFamilies, context, request, response);
  }
  Reactor* GetUsage(Context* context, const v1::GetUsageRequest* request,
                    v1::Usage* response) override {
    return Unary(service_, &jobs::Service::GetUsage, context, request, response);
  }
  Reactor* DeleteUploads(Context* context, const v1::DeleteUploadsRequest* request,
                         v1::DeleteUploadsResponse* response) override {
    return Unary(service_.editor(), &jobs::JobEditor::DeleteUploads, context, request, response);
  }
  Reactor* DescribeData(Context* context, const v1::DescribeDataRequest* request,
                        v1::DataDescription* response) override {
    return Unary(service_.intake(), &jobs::Intake::DescribeData, context, request, response);
  }
  Reactor* ListSubsets(Context* context, const v1::ListSubsetsRequest* request,
                       v1::ListSubsetsResponse* response) override {
    return Unary(service_.intake(), &jobs::Intake::ListSubsets, context, request, response);
  }
  Reactor* CreateJob(Context* context, const v1::CreateJobRequest* request,
                     v1::Job* response) override {
    return Unary(service_.intake(), &jobs::Intake::CreateJob, context, request, response);
  }
  Reactor* CreateBatch(Context* context, const v1::CreateBatchRequest* request,
                       v1::CreateBatchResponse* response) override {
    return new UnaryReactor(calls_, *context, *request, *response,
                            [this, request](const Caller& caller) {
                              return jobs::CreateBatch(service_.intake(), caller, *request);
                            });
  }
  Reactor* GetJob(Context* context, const v1::GetJobRequest* request, v1::Job* response) override {
    return Unary(service_.reader(), &jobs::JobReader::GetJob, context, request, response);
  }
  Reactor* ListJobs(Context* context, const v1::ListJobsRequest* request,
                    v1::ListJobsResponse* response) override {
    return Unary(service_.reader(), &jobs::JobReader::ListJobs, context, request, response);
  }
  Reactor* CancelJob(Context* context, const v1::CancelJobRequest* request,
                     v1::Job* response) override {
    return Unary(service_.editor(), &jobs::JobEditor::CancelJob, context, request, response);
  }
  Reactor* ExtendJob(Context* context, const v1::ExtendJobRequest* request,
                     v1::Job* response) override {
    return Unary(service_.editor(), &jobs::JobEditor::ExtendJob, context, request, response);
  }
  Reactor* ShareJob(Context* context, const v1::ShareJobRequest* request,
                    v1::Job* response) override {
    return Unary(service_.editor(), &jobs::JobEditor::ShareJob, context, request, response);
  }
  Reactor* DeleteJob(Context* context, const v1::DeleteJobRequest* request,
                     Empty* response) override {
    return Unary(service_.editor(), &jobs::JobEditor::DeleteJob, context, request, response);
  }
  Reactor* CheckGradient(Context* context, const v1::CheckGradientRequest* request,
                         v1::GradientCheck* response) override {
    return Unary(service_.own_models(), &jobs::OwnModels::CheckGradient, context, request,
                 response);
  }
  Reactor* GetSummary(Context* context, const v1::GetSummaryRequest* request,
                      v1::Summary* response) override {
    return Unary(service_.reader(), &jobs::JobReader::GetSummary, context, request, response);
  }

  grpc::ServerBidiReactor<v1::HostModelRequest, v1::HostModelResponse>* HostModel(
      Context* context) override {
    return HostReactor::Start<HostReactor>(calls_, service_, *context);
  }
  grpc::ServerReadReactor<v1::UploadDataRequest>* UploadData(
      Context* context, v1::UploadDataResponse* response) override {
    return new UploadReactor(calls_, service_, *context, *response);
  }
  Writer<v1::WatchJobResponse>* WatchJob(Context* context,
                                         const v1::WatchJobRequest* request) override {
    return new StreamReactor<v1::WatchJobResponse>(
        calls_, *context, *request, [this, request](const Caller& caller, jobs::Waker waker) {
          return service_.reader().WatchJob(caller, *request, std::move(waker));
        });
  }
  Writer<v1::ReadDrawsResponse>* ReadDraws(Context* context,
                                           const v1::ReadDrawsRequest* request) override {
    return Finite(service_.reader(), &jobs::JobReader::ReadDraws, context, request);
  }
  Writer<v1::ReadStanCsvResponse>* ReadStanCsv(Context* context,
                                               const v1::ReadStanCsvRequest* request) override {
    return Finite(service_.reader(), &jobs::JobReader::ReadStanCsv, context, request);
  }
  Writer<v1::ReadTrajectoriesResponse>* ReadTrajectories(
      Context* context, const v1::ReadTrajectoriesRequest* request) override {
    return Finite(service_.reader(), &jobs::JobReader::ReadTrajectories, context, request);
  }
  Writer<v1::PredictResponse>* Predict(Context* context,
                                       const v1::PredictRequest* request) override {
    return Finite(service_.reader(), &jobs::JobReader::Predict, context, request);
  }
  Writer<v1::LooResponse>* Loo(Context* context, const v1::LooRequest* request) override {
    return Finite(service_.reader(), &jobs::JobReader::Loo, context, request);
  }

  Reactor* CreateSignInLink(Context* context, const v1::CreateSignInLinkRequest* request,
                            v1::SignInLink* response) override {
    return new UnaryReactor(
        calls_, *context, *request, *response,
        [this, request, local = IsOnUnixSocket(*context)](const Caller& caller) {
          return options_.dashboard.CreateSignInLink(caller, *request, local);
        });
  }
  Writer<v1::ReadReportResponse>* ReadReport(Context* context,
                                             const v1::ReadReportRequest* request) override {
    return new StreamReactor<v1::ReadReportResponse>(
        calls_, *context, *request, [this, request](const Caller& caller, const jobs::Waker&) {
          return options_.dashboard.ReadReport(caller, *request);
        });
  }

 private:
  Reactor* Reply(Context* context, const google::protobuf::Message* request,
                 const absl::Status& status) {
    const grpc::Status outcome = Call(calls_, *context, request->GetDescriptor()).Conclude(status);
    Reactor* reactor = context->DefaultReactor();
    reactor->Finish(outcome);
    return reactor;
  }

  // GCC 12 miscompiles `.*` on a captured pointer under its sanitizers, so these use std::invoke.
  template <typename Part, typename Request, typename Response>
  Reactor* Unary(Part& part,
                 absl::StatusOr<Response> (Part::*method)(const Caller&, const Request&),
                 Context* context, const Request* request, Response* response) {
    return new UnaryReactor(calls_, *context, *request, *response,
                            [&part, method, request](const Caller& caller) {
                              return std::invoke(method, part, caller, *request);
                            });
  }

  // A stream that never waits.
  template <typename Part, typename Request, typename Response>
  Writer<Response>* Finite(Part& part,
                           jobs::StreamOr<Response> (Part::*method)(const Caller&, const Request&),
                           Context* context, const Request* request) {
    return new StreamReactor<Response>(
        calls_, *context, *request,
        [&part, method, request](const Caller& caller, const jobs::Waker&) {
          return std::invoke(method, part, caller, *request);
        });
  }

  jobs::Service& service_;
  Calls& calls_;
  const Server::Options options_;
};

}  // namespace

std::unique_ptr<grpc::Service> NewSamplerService(jobs::Service& service, Calls& calls,
                                                 const Server::Options& options) {
  return std::make_unique<SamplerService>(service, calls, options);
}

}  // namespace hmcd::rpc
