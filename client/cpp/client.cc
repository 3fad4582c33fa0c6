#include "client/cpp/client.h"

#include <algorithm>
#include <random>

#include "absl/strings/str_format.h"
#include "base/doubles.h"
#include "base/utf8.h"
#include "client/cpp/connection.h"
#include "forms/job_names.h"

namespace hmcd::client {
namespace {

using forms::DrawAssembler;
using forms::JobId;
using forms::JobName;
using Stub = Connection::Stub;

constexpr int64_t kLargestJobPage = 1000;

std::string RandomRequestId() {
  std::random_device random;
  return absl::StrFormat("%08x%08x%08x%08x", random(), random(), random(), random());
}

template <typename Request>
Request RequestFor(absl::string_view job) {
  Request request;
  request.set_name(JobName(job));
  return request;
}

template <typename Item>
void MoveAll(google::protobuf::RepeatedPtrField<Item>& page, std::vector<Item>& items) {
  for (Item& item : page) items.push_back(std::move(item));
}

absl::Status Answer(const v1::HostModelResponse::Question& question, const v1::HostedModel& model,
                    const HostedDensity& density, v1::HostModelRequest::Answer& answer) {
  const std::vector<double> positions = FromBytes(question.positions());
  const size_t dimension = model.parameters_size();
  std::vector<double> gradient(model.density_only() ? 0 : dimension);
  for (size_t first = 0; dimension > 0 && first + dimension <= positions.size();
       first += dimension) {
    HMCD_ASSIGN_OR_RETURN(const double log_density,
                          density({&positions[first], dimension}, gradient));
    *answer.mutable_log_densities() += AsBytes({&log_density, 1});
    *answer.mutable_gradients() += AsBytes(gradient);
  }
  return absl::OkStatus();
}

// Passes draws to `assembler`, and any other news through `fit` to `on_update`.
absl::Status Deliver(v1::WatchJobResponse& response, Fit& fit, DrawAssembler& assembler,
                     const Sink<Fit>& on_update) {
  switch (response.event_case()) {
    case v1::WatchJobResponse::kColumns:
      return assembler.Add(response.columns());
    case v1::WatchJobResponse::kDraws:
      return assembler.Add(response.draws());
    case v1::WatchJobResponse::kJob:
      fit.job = std::move(*response.mutable_job());
      break;
    case v1::WatchJobResponse::kProgress:
      *fit.job.mutable_progress() = std::move(*response.mutable_progress());
      break;
    case v1::WatchJobResponse::kSummary:
      fit.summary = std::move(*response.mutable_summary());
      break;
    case v1::WatchJobResponse::EVENT_NOT_SET:  // An event of a newer server.
      return absl::OkStatus();
  }
  return on_update ? on_update(fit) : absl::OkStatus();
}

}  // namespace

absl::StatusOr<Client> Client::Connect(const Options& options) {
  HMCD_ASSIGN_OR_RETURN(std::unique_ptr<Connection> connection, Connection::Open(options));
  return Client(std::move(connection));
}

absl::StatusOr<v1::Server> Client::GetServer() const {
  return connection_->Unary(&Stub::GetServer, v1::GetServerRequest());
}

absl::Status Client::StopServer(bool only_if_idle) const {
  return connection_->StopServer(only_if_idle);
}

absl::StatusOr<std::vector<v1::Model>> Client::ListModels() const {
  std::vector<v1::Model> models;
  v1::ListModelsRequest request;
  do {
    HMCD_ASSIGN_OR_RETURN(auto page, connection_->Unary(&Stub::ListModels, request));
    MoveAll(*page.mutable_models(), models);
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return models;
}

absl::StatusOr<v1::ListFamiliesResponse> Client::ListFamilies(const std::string& name) const {
  v1::ListFamiliesRequest request;
  request.set_name(name);
  return connection_->Unary(&Stub::ListFamilies, request);
}

absl::StatusOr<v1::Usage> Client::GetUsage() const {
  return connection_->Unary(&Stub::GetUsage, v1::GetUsageRequest());
}

absl::StatusOr<int64_t> Client::DeleteUploads() const {
  HMCD_ASSIGN_OR_RETURN(const auto response,
                        connection_->Unary(&Stub::DeleteUploads, v1::DeleteUploadsRequest()));
  return response.deleted_count();
}

absl::StatusOr<v1::DataDescription> Client::DescribeData(v1::Data data) const {
  HMCD_RETURN_IF_ERROR(UploadIfLarge(data));
  v1::DescribeDataRequest request;
  *request.mutable_data() = std::move(data);
  return connection_->Unary(&Stub::DescribeData, request);
}

absl::StatusOr<v1::ListSubsetsResponse> Client::ListSubsets(
    v1::Data data, const std::vector<std::string>& columns) const {
  HMCD_RETURN_IF_ERROR(UploadIfLarge(data));
  v1::ListSubsetsRequest request;
  *request.mutable_data() = std::move(data);
  request.mutable_columns()->Assign(columns.begin(), columns.end());
  return connection_->Unary(&Stub::ListSubsets, request);
}

absl::StatusOr<v1::Job> Client::Submit(v1::Job job, bool validate_only) const {
  // hmcd 0.1 would pass over these fields, and fit a gaussian.
  const v1::Regression& regression = job.spec().regression();
  if (!regression.family_name().empty() || !regression.links().empty() ||
      !regression.further_families().empty() || !regression.contrasts().empty())
    HMCD_RETURN_IF_ERROR(ListFamilies().status());
  if (job.spec().has_data()) {
    HMCD_RETURN_IF_ERROR(UploadIfLarge(*job.mutable_spec()->mutable_data()));
  }
  v1::CreateJobRequest request;
  *request.mutable_job() = std::move(job);
  request.set_request_id(RandomRequestId());
  request.set_validate_only(validate_only);
  return connection_->Unary(&Stub::CreateJob, request);
}

absl::StatusOr<v1::Job> Client::CreateJob(v1::Job job) const {
  return Submit(std::move(job), /*validate_only=*/false);
}

absl::StatusOr<v1::Job> Client::ValidateJob(v1::Job job) const {
  return Submit(std::move(job), /*validate_only=*/true);
}

absl::Status Client::CreateBatch(v1::CreateBatchRequest request,
                                 const Sink<v1::CreateBatchResponse>& sink) const {
  if (request.job().spec().has_data())
    HMCD_RETURN_IF_ERROR(UploadIfLarge(*request.mutable_job()->mutable_spec()->mutable_data()));
  if (request.request_id().empty()) request.set_request_id(RandomRequestId());
  do {
    HMCD_ASSIGN_OR_RETURN(const auto page, connection_->Unary(&Stub::CreateBatch, request));
    HMCD_RETURN_IF_ERROR(sink(page));
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return absl::OkStatus();
}

absl::StatusOr<v1::Job> Client::GetJob(absl::string_view job) const {
  return connection_->Unary(&Stub::GetJob, RequestFor<v1::GetJobRequest>(job));
}

absl::StatusOr<std::vector<v1::Job>> Client::ListJobs(int64_t most) const { return List({}, most); }

absl::StatusOr<std::vector<v1::Job>> Client::ListBatch(const std::string& batch) const {
  if (batch.empty()) return Invalid("the batch's name is empty");
  v1::ListJobsRequest request;
  request.set_batch(batch);
  HMCD_ASSIGN_OR_RETURN(std::vector<v1::Job> jobs, List(std::move(request), INT64_MAX));
  std::ranges::reverse(jobs);
  return jobs;
}

absl::StatusOr<std::vector<v1::Job>> Client::List(v1::ListJobsRequest request, int64_t most) const {
  std::vector<v1::Job> jobs;
  while (std::ssize(jobs) < most) {
    request.set_page_size(std::min(most - std::ssize(jobs), kLargestJobPage));
    HMCD_ASSIGN_OR_RETURN(auto page, connection_->Unary(&Stub::ListJobs, request));
    MoveAll(*page.mutable_jobs(), jobs);
    if (page.next_page_token().empty()) break;
    request.set_page_token(page.next_page_token());
  }
  return jobs;
}

// "last" may mean another job by the time that a call is repeated, resumed or paged.
absl::StatusOr<std::string> Client::StableName(absl::string_view job) const {
  if (JobId(job) != "last") return JobName(job);
  HMCD_ASSIGN_OR_RETURN(const v1::Job last, GetJob(job));
  return last.name();
}

absl::StatusOr<v1::Job> Client::CancelJob(absl::string_view job) const {
  HMCD_ASSIGN_OR_RETURN(const std::string name, StableName(job));
  return connection_->Unary(&Stub::CancelJob, RequestFor<v1::CancelJobRequest>(name));
}

absl::StatusOr<v1::Job> Client::ExtendJob(absl::string_view job, int64_t draws) const {
  v1::ExtendJobRequest request;
  HMCD_ASSIGN_OR_RETURN(*request.mutable_name(), StableName(job));
  request.set_draws(draws);
  request.set_request_id(RandomRequestId());
  return connection_->Unary(&Stub::ExtendJob, request);
}

absl::StatusOr<v1::Job> Client::ShareJob(v1::ShareJobRequest request) const {
  HMCD_ASSIGN_OR_RETURN(*request.mutable_name(), StableName(request.name()));
  return connection_->Unary(&Stub::ShareJob, request);
}

// A retry must not find another job by the same prefix, and may find that the first try worked.
absl::Status Client::DeleteJob(absl::string_view job) const {
  HMCD_ASSIGN_OR_RETURN(const v1::Job found, GetJob(job));
  const absl::Status status =
      connection_->Unary(&Stub::DeleteJob, RequestFor<v1::DeleteJobRequest>(found.name())).status();
  return absl::IsNotFound(status) ? absl::OkStatus() : status;
}

absl::StatusOr<Fit> Client::WatchJob(v1::WatchJobRequest request, const Watcher& watcher) const {
  request.set_name(JobName(request.name()));
  Fit fit;
  DrawAssembler assembler(watcher.draws);
  const auto consume = [&](v1::WatchJobResponse& response) {
    if (response.has_job()) request.set_name(response.job().name());
    if (!response.cursor().empty()) request.set_cursor(response.cursor());
    return Deliver(response, fit, assembler, watcher.on_update);
  };
  HMCD_RETURN_IF_ERROR(
      connection_->Stream(&Stub::WatchJob, request, consume, [&] { assembler.Restart(); }));
  auto pages = RequestFor<v1::GetSummaryRequest>(request.name());
  *pages.mutable_parameters() = request.parameters();
  HMCD_RETURN_IF_ERROR(AddLaterPages(std::move(pages), fit.summary));
  return fit;
}

absl::StatusOr<Fit> Client::Wait(absl::string_view job) const {
  auto request = RequestFor<v1::WatchJobRequest>(job);
  request.set_summaries(v1::WatchJobRequest::FINAL);
  return WatchJob(std::move(request));
}

absl::Status Client::AddLaterPages(v1::GetSummaryRequest request, v1::Summary& summary) const {
  while (!summary.next_page_token().empty()) {
    request.set_page_token(summary.next_page_token());
    HMCD_ASSIGN_OR_RETURN(const auto page, connection_->Unary(&Stub::GetSummary, request));
    summary.mutable_parameters()->MergeFrom(page.parameters());
    summary.set_next_page_token(page.next_page_token());
  }
  return absl::OkStatus();
}

absl::StatusOr<v1::Summary> Client::GetSummary(absl::string_view job,
                                               const std::vector<std::string>& patterns) const {
  v1::GetSummaryRequest request;
  HMCD_ASSIGN_OR_RETURN(*request.mutable_name(), StableName(job));
  request.mutable_parameters()->Assign(patterns.begin(), patterns.end());
  HMCD_ASSIGN_OR_RETURN(v1::Summary summary, connection_->Unary(&Stub::GetSummary, request));
  HMCD_RETURN_IF_ERROR(AddLaterPages(std::move(request), summary));
  return summary;
}

absl::Status Client::ReadDraws(v1::ReadDrawsRequest request, const DrawSink& sink) const {
  HMCD_ASSIGN_OR_RETURN(*request.mutable_name(), StableName(request.name()));
  DrawAssembler assembler(sink);
  const auto consume = [&](const v1::ReadDrawsResponse& response) {
    if (!response.cursor().empty()) request.set_cursor(response.cursor());
    if (response.has_columns()) return assembler.Add(response.columns());
    return response.has_draws() ? assembler.Add(response.draws()) : absl::OkStatus();
  };
  return connection_->Stream(&Stub::ReadDraws, request, consume, [&] { assembler.Restart(); });
}

absl::Status Client::ReadStanCsv(v1::ReadStanCsvRequest request,
                                 const Sink<std::string>& sink) const {
  HMCD_ASSIGN_OR_RETURN(*request.mutable_name(), StableName(request.name()));
  std::string text;
  const auto consume = [&](const v1::ReadStanCsvResponse& response) {
    text += response.chunk();
    if (response.cursor().empty()) return absl::OkStatus();
    request.set_cursor(response.cursor());
    return sink(std::exchange(text, {}));
  };
  return connection_->Stream(&Stub::ReadStanCsv, request, consume, [&text] { text.clear(); });
}

absl::Status Client::ReadTrajectories(absl::string_view job,
                                      const Sink<v1::ReadTrajectoriesResponse>& sink) const {
  return connection_->Stream(&Stub::ReadTrajectories, RequestFor<v1::ReadTrajectoriesRequest>(job),
                             sink);
}

absl::Status Client::Predict(v1::PredictRequest request,
                             const Sink<v1::PredictResponse>& sink) const {
  request.set_name(JobName(request.name()));
  if (request.has_data()) HMCD_RETURN_IF_ERROR(UploadIfLarge(*request.mutable_data()));
  return connection_->Stream(&Stub::Predict, request, sink);
}

absl::StatusOr<std::vector<v1::LooEstimate>> Client::Loo(
    const std::vector<std::string>& jobs, const Sink<v1::LooResponse::Rows>& pointwise) const {
  v1::LooRequest request;
  for (const std::string& job : jobs) request.add_names(JobName(job));
  request.set_pointwise(pointwise != nullptr);
  std::vector<v1::LooEstimate> estimates;
  HMCD_RETURN_IF_ERROR(connection_->Stream(&Stub::Loo, request, [&](v1::LooResponse& response) {
    if (response.has_result()) MoveAll(*response.mutable_result()->mutable_estimates(), estimates);
    return response.has_pointwise() && pointwise ? pointwise(response.pointwise())
                                                 : absl::OkStatus();
  }));
  return estimates;
}

absl::StatusOr<std::string> Client::CreateSignInLink(absl::string_view job) const {
  v1::CreateSignInLinkRequest request;
  if (!job.empty()) request.set_name(JobName(job));
  request.set_host(connection_->host());
  HMCD_ASSIGN_OR_RETURN(const auto link, connection_->Unary(&Stub::CreateSignInLink, request));
  return link.url();
}

absl::StatusOr<std::string> Client::ReadReport(absl::string_view job) const {
  std::string file;
  const auto append = [&file](const v1::ReadReportResponse& response) {
    file += response.chunk();
    return absl::OkStatus();
  };
  HMCD_RETURN_IF_ERROR(connection_->Stream(&Stub::ReadReport,
                                           RequestFor<v1::ReadReportRequest>(job), append,
                                           [&file] { file.clear(); }));
  return file;
}

absl::StatusOr<v1::GradientCheck> Client::CheckGradient(v1::JobSpec spec) const {
  if (spec.has_data()) HMCD_RETURN_IF_ERROR(UploadIfLarge(*spec.mutable_data()));
  v1::CheckGradientRequest request;
  *request.mutable_spec() = std::move(spec);
  return connection_->Unary(&Stub::CheckGradient, request);
}

absl::Status Client::HostModel(absl::string_view job, const HostedDensity& density) const {
  HMCD_ASSIGN_OR_RETURN(const v1::Job hosted, GetJob(job));
  absl::Status fault;
  const auto attempt = [&](Stub& stub, grpc::ClientContext& context) {
    const auto stream = stub.HostModel(&context);
    stream->Write(RequestFor<v1::HostModelRequest>(hosted.name()));
    bool heard = false;
    for (v1::HostModelResponse response; stream->Read(&response); heard = true) {
      v1::HostModelRequest reply;
      fault.Update(Answer(response.question(), hosted.spec().hosted_model(), density,
                          *reply.mutable_answer()));
      if (!fault.ok()) reply.set_error(ValidUtf8(fault.message()));
      stream->Write(reply);
    }
    return Connection::Attempt{
        .status = stream->Finish(), .heard = heard, .repeatable = fault.ok()};
  };
  fault.Update(connection_->Retry(attempt, /*watching=*/true));
  return fault;
}

}  // namespace hmcd::client
