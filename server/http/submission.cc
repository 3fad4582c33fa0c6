#include "server/http/submission.h"

#include <utility>

#include "forms/json.h"
#include "forms/model_options.h"
#include "forms/sampling_options.h"
#include "server/http/job_routes.h"
#include "server/http/json_body.h"
#include "server/jobs/limits.h"
#include "server/jobs/messages.h"
#include "server/service/batches.h"

namespace hmcd::http {
namespace {

using forms::Arguments;
using forms::Option;

void Append(const forms::OptionGroup& group, std::vector<Option>& options) {
  options.insert(options.end(), group.options.begin(), group.options.end());
}

absl::Status RefuseAny(const forms::OptionGroup& group, const Arguments& arguments,
                       absl::string_view need) {
  for (const Option& option : group.options) {
    if (arguments.Has(option.name)) return Invalid('"' + KeyOf(option), "\" needs ", need);
  }
  return absl::OkStatus();
}

absl::Status ReadModel(Arguments arguments, v1::JobSpec& spec) {
  if (arguments.Has("--formula")) {
    if (arguments.Has("--model")) return Invalid(R"(give "formula" or "model", not both)");
    arguments.Add("FORMULA", arguments.Text("--formula"));
    const v1::Regression earlier = spec.regression();
    if (!arguments.Has("--subset") && !arguments.Has("--data") && !arguments.Has("--data-hash")) {
      for (const auto& [column, value] : spec.regression().subset())
        arguments.Add("--subset", absl::StrCat(column, "=", value));
    }
    HMCD_ASSIGN_OR_RETURN(*spec.mutable_regression(), forms::ReadRegression(arguments));
    if (arguments.Has("--family")) return absl::OkStatus();
    spec.mutable_regression()->set_family_name(earlier.family_name());
    *spec.mutable_regression()->mutable_further_families() = earlier.further_families();
    // Those that are given stay.
    spec.mutable_regression()->mutable_links()->insert(earlier.links().begin(),
                                                       earlier.links().end());
    return absl::OkStatus();
  }
  if (arguments.Has("--model")) spec.set_registered_model(arguments.Text("--model"));
  if (spec.has_hosted_model())
    return Invalid("that job's model is a client's function, which can't be run from here");
  if (spec.model_case() == v1::JobSpec::MODEL_NOT_SET)
    return Invalid(R"(give a "formula", a "model", or the job to start "from")");
  return RefuseAny(forms::RegressionOptions(), arguments, R"(a "formula")");
}

absl::StatusOr<v1::JobSpec> ReadSpec(const Call& call) {
  const Arguments& arguments = call.arguments;
  v1::JobSpec spec;
  HMCD_ASSIGN_OR_RETURN(v1::Sampling sampling, forms::ReadSampling(arguments));
  if (arguments.Has("--from")) {
    HMCD_ASSIGN_OR_RETURN(const v1::Job earlier,
                          JobOf({call.service, call.caller, arguments.Text("--from")}));
    spec = earlier.spec();
    if (!sampling.has_seed()) sampling.set_seed(spec.sampling().seed());
  }
  *spec.mutable_sampling() = std::move(sampling);
  HMCD_RETURN_IF_ERROR(ReadModel(arguments, spec));
  if (arguments.Has("--data") || arguments.Has("--data-hash")) {
    HMCD_ASSIGN_OR_RETURN(*spec.mutable_data(), ReadData(arguments));
    return spec;
  }
  if (spec.has_regression() && !spec.has_data())
    return Invalid(R"(a formula needs "data", or the "data_hash" that POST /v1/data gave)");
  HMCD_RETURN_IF_ERROR(
      RefuseAny(forms::TextFormatOptions(), arguments, R"("data" or "data_hash")"));
  return spec;
}

template <typename Request>
absl::StatusOr<Request> ReadRequest(const Call& call) {
  Request request;
  HMCD_ASSIGN_OR_RETURN(*request.mutable_job()->mutable_spec(), ReadSpec(call));
  request.mutable_job()->set_display_name(call.arguments.Text("--name"));
  HMCD_ASSIGN_OR_RETURN(const v1::Placement placement, forms::ReadPlacement(call.arguments));
  request.mutable_job()->set_placement(placement);
  request.mutable_job()->set_batch(call.arguments.Text("--batch"));
  request.set_request_id(call.arguments.Text("--request-id"));
  return request;
}

absl::StatusOr<v1::Job> Submit(const Call& call, bool validate_only) {
  HMCD_ASSIGN_OR_RETURN(auto request, ReadRequest<v1::CreateJobRequest>(call));
  request.set_validate_only(validate_only);
  return call.service.intake().CreateJob(call.caller, request);
}

std::vector<Option> ModelKeys() {
  std::vector<Option> keys = {{"--formula", "", ""},   {"--model", "", ""},
                              {"--from", "", ""},      {"--data", "JSON", ""},
                              {"--data-hash", "", ""}, {"--data-name", "", ""}};
  Append(forms::RegressionOptions(), keys);
  Append(forms::TextFormatOptions(), keys);
  return keys;
}

}  // namespace

absl::StatusOr<v1::Data> ReadData(const Arguments& arguments) {
  v1::Data data;
  HMCD_ASSIGN_OR_RETURN(*data.mutable_text_format(), forms::ReadTextFormat(arguments));
  HMCD_ASSIGN_OR_RETURN(const bool all_rows, ReadFlag(arguments, "all_rows", false));
  data.mutable_text_format()->set_all_rows(all_rows);  // A query may say all_rows=false.
  data.set_display_name(arguments.Text("--data-name"));
  if (!arguments.Has("--data")) {
    data.set_hash(arguments.Text("--data-hash"));
    return data;
  }
  if (arguments.Has("--data-hash")) return Invalid(R"(give "data" or "data_hash", not both)");
  data.set_content(arguments.Text("--data"));
  if (data.content().size() <= jobs::kMessageBytes) return data;
  return Invalid(R"("data" is over the limit of 1 MiB; POST it to /v1/data, and give "data_hash")");
}

absl::StatusOr<Intake> UploadData(const Call& call) {
  jobs::Service& service = call.service;
  HMCD_RETURN_IF_ERROR(service.intake().CheckUploadSize(call.body_bytes));
  HMCD_ASSIGN_OR_RETURN(const std::shared_ptr<jobs::Intake::Upload> upload,
                        service.intake().BeginUpload(call.caller));
  return [&service, upload](absl::string_view bytes, bool last) -> std::optional<Response> {
    if (const absl::Status added = service.intake().AddToUpload(*upload, bytes); !added.ok())
      return Refusal(added);
    if (!last) return std::nullopt;
    const absl::StatusOr<v1::UploadDataResponse> stored = service.intake().FinishUpload(*upload);
    if (!stored.ok()) return Refusal(stored.status());
    return Response{201, absl::StrCat(R"({"data_hash":")", stored->hash(), R"(","size_bytes":)",
                                      stored->size_bytes(), "}\n")};
  };
}

Answer DescribeData(const Call& call) {
  v1::DescribeDataRequest request;
  HMCD_ASSIGN_OR_RETURN(*request.mutable_data(), ReadData(call.arguments));
  request.mutable_data()->set_hash(call.id);
  HMCD_ASSIGN_OR_RETURN(const auto description,
                        call.service.intake().DescribeData(call.caller, request));
  return Response{.body = forms::ToJson(call.Worded(description))};
}

Answer ListSubsets(const Call& call) {
  v1::ListSubsetsRequest request;
  HMCD_ASSIGN_OR_RETURN(*request.mutable_data(), ReadData(call.arguments));
  request.mutable_data()->set_hash(call.id);
  AddAll(call.arguments.All("--by"), request.mutable_columns());
  HMCD_ASSIGN_OR_RETURN(const auto listed, call.service.intake().ListSubsets(call.caller, request));
  return Response{.body = forms::ToJson(listed)};
}

Answer DeleteUploads(const Call& call) {
  HMCD_ASSIGN_OR_RETURN(const auto response, call.service.editor().DeleteUploads(call.caller, {}));
  return Response{.body = forms::DeletedUploadsJson(response.deleted_count())};
}

std::vector<Option> JobKeys() {
  std::vector<Option> keys = ModelKeys();
  keys.insert(keys.end(), {{"--name", "", ""}, {"--batch", "", ""}, {"--request-id", "", ""}});
  for (const forms::OptionGroup& group : forms::SamplingOptions()) Append(group, keys);
  return keys;
}

Answer CreateJob(const Call& call) {
  HMCD_ASSIGN_OR_RETURN(const v1::Job job, Submit(call, /*validate_only=*/false));
  return Response{
      201, forms::JobJson(call.Worded(job)), kJson, {{"Location", "/v1/" + job.name()}}};
}

std::vector<Option> BatchKeys() {
  std::vector<Option> keys = JobKeys();
  keys.insert(keys.end(), {{"--by", "", "", Option::kRepeated}, {"--page-token", "", ""}});
  return keys;
}

Answer CreateBatch(const Call& call) {
  HMCD_ASSIGN_OR_RETURN(auto request, ReadRequest<v1::CreateBatchRequest>(call));
  AddAll(call.arguments.All("--by"), request.mutable_by());
  request.set_page_token(call.arguments.Text("--page-token"));
  HMCD_ASSIGN_OR_RETURN(const auto page,
                        jobs::CreateBatch(call.service.intake(), call.caller, request));
  return Response{.body = forms::BatchPageJson(call.Worded(page))};
}

// That a job would be refused is an answer: a page asks at each key that is typed.
Answer PlanJob(const Call& call) {
  const absl::StatusOr<v1::Job> job = Submit(call, /*validate_only=*/true);
  if (job.ok()) return Response{.body = forms::PlanJson(call.Worded(*job))};
  if (!absl::IsInvalidArgument(job.status()) && !absl::IsResourceExhausted(job.status()))
    return job.status();
  const std::string problem = jobs::Clipped(job.status().message());
  return Response{.body = absl::StrCat(
                      R"({"problem":)",
                      forms::JsonString(call.wants_marks ? problem : Unmarked(problem)), "}\n")};
}

std::vector<Option> CheckKeys() {
  std::vector<Option> keys = ModelKeys();
  const std::vector<forms::OptionGroup> sampling = forms::SamplingOptions();
  for (const Option& option : sampling.front().options) {
    if (option.name == "--seed" || option.name == "--init") keys.push_back(option);
  }
  return keys;
}

Answer CheckGradient(const Call& call) {
  v1::CheckGradientRequest request;
  HMCD_ASSIGN_OR_RETURN(*request.mutable_spec(), ReadSpec(call));
  HMCD_ASSIGN_OR_RETURN(const auto check,
                        call.service.own_models().CheckGradient(call.caller, request));
  return Response{.body = forms::ToJson(check)};
}

}  // namespace hmcd::http
