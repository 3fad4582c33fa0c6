#include "server/http/job_routes.h"

#include <algorithm>

#include "forms/job_names.h"
#include "forms/json.h"

namespace hmcd::http {
namespace {

Answer Described(const Call& call, const absl::StatusOr<v1::Job>& job) {
  HMCD_RETURN_IF_ERROR(job.status());
  return Response{.body = forms::JobJson(call.Worded(*job))};
}

}  // namespace

Answer GetMetrics(const Call& call) {
  return Response{200, call.service.MetricsText(), "text/plain; version=0.0.4; charset=utf-8"};
}

Answer GetServer(const Call& call) {
  HMCD_ASSIGN_OR_RETURN(const v1::Usage usage, call.service.GetUsage(call.caller, {}));
  return Response{.body = forms::StatusJson(call.service.GetServer(), usage)};
}

Answer ListModels(const Call& call) {
  std::vector<v1::Model> models;
  v1::ListModelsRequest request;
  do {
    HMCD_ASSIGN_OR_RETURN(const auto page, call.service.ListModels(call.caller, request));
    models.insert(models.end(), page.models().begin(), page.models().end());
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return Response{.body = forms::ModelsJson(models)};
}

Answer ListFamilies(const Call& call) {
  v1::ListFamiliesRequest request;
  request.set_name(call.arguments.Text("--name"));
  HMCD_ASSIGN_OR_RETURN(const auto listed, call.service.ListFamilies(call.caller, request));
  return Response{.body = forms::ToJson(listed)};
}

Answer ListJobs(const Call& call) {
  v1::ListJobsRequest request;
  HMCD_ASSIGN_OR_RETURN(const int64_t size, call.Count("page_size", 0));
  request.set_page_size(static_cast<int32_t>(std::min<int64_t>(size, INT32_MAX)));
  request.set_page_token(call.arguments.Text("--page-token"));
  request.set_batch(call.arguments.Text("--batch"));
  HMCD_ASSIGN_OR_RETURN(auto page, call.service.reader().ListJobs(call.caller, request));
  page = call.Worded(std::move(page));
  return Response{
      .body = forms::JobsJson({page.jobs().begin(), page.jobs().end()}, page.next_page_token())};
}

absl::StatusOr<v1::Job> JobOf(const Call& call) {
  HMCD_ASSIGN_OR_RETURN(
      v1::Job job, call.service.reader().GetJob(call.caller, RequestFor<v1::GetJobRequest>(call)));
  return call.Worded(std::move(job));
}

Answer GetJob(const Call& call) { return Described(call, JobOf(call)); }

Answer DeleteJob(const Call& call) {
  HMCD_ASSIGN_OR_RETURN(const v1::Job job, JobOf(call));
  v1::DeleteJobRequest request;
  request.set_name(job.name());
  HMCD_RETURN_IF_ERROR(call.service.editor().DeleteJob(call.caller, request).status());
  return Response{.body = forms::DeletedJobsJson({forms::JobId(job.name())})};
}

Answer CancelJob(const Call& call) {
  return Described(
      call, call.service.editor().CancelJob(call.caller, RequestFor<v1::CancelJobRequest>(call)));
}

Answer ExtendJob(const Call& call) {
  if (!call.arguments.Has("--draws")) return Invalid(R"(say how many more, as in {"draws": 1000})");
  auto request = RequestFor<v1::ExtendJobRequest>(call);
  HMCD_ASSIGN_OR_RETURN(const int64_t draws, call.Count("draws", 0, 1));
  request.set_draws(draws);
  request.set_request_id(call.arguments.Text("--request-id"));
  return Described(call, call.service.editor().ExtendJob(call.caller, request));
}

Answer ShareJob(const Call& call) {
  auto request = RequestFor<v1::ShareJobRequest>(call);
  AddAll(call.arguments.All("--add"), request.mutable_add_readers());
  AddAll(call.arguments.All("--remove"), request.mutable_remove_readers());
  return Described(call, call.service.editor().ShareJob(call.caller, request));
}

}  // namespace hmcd::http
