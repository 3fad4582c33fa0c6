#include "server/planning/new_job.h"

#include <random>
#include <utility>

#include "absl/strings/strip.h"
#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "base/version.h"
#include "models/kernels/pass.h"
#include "models/table/limits.h"
#include "server/jobs/job.h"
#include "server/jobs/limits.h"
#include "server/jobs/messages.h"
#include "server/planning/families.h"
#include "server/planning/registry.h"

namespace hmcd::jobs {
namespace {

absl::Status CheckLength(absl::string_view what, size_t bytes, size_t most) {
  if (bytes <= most) return absl::OkStatus();
  return Invalid(what, " takes ", bytes, " bytes, and the limit is ", most);
}

void FillFromPlan(const Plan& plan, v1::Job& record) {
  *record.mutable_spec()->mutable_sampling() = plan.sampling;
  record.set_discrete(plan.discrete);
  record.mutable_outcomes()->Assign(plan.outcomes.begin(), plan.outcomes.end());
  if (plan.family && record.spec().has_regression()) {
    v1::Regression& regression = *record.mutable_spec()->mutable_regression();
    AddNotes(NameFamily(*plan.family, regression), *record.mutable_notes());
    if (regression.prior_set() == v1::PRIOR_SET_UNSPECIFIED)
      regression.set_prior_set(v1::PRIOR_SET_DEFAULT);
  }
  if (plan.library) record.set_library_hash(plan.library->library_hash());
  record.set_response(plan.response);
  record.mutable_groupings()->Assign(plan.groupings.begin(), plan.groupings.end());
  record.set_rows_used(plan.checked.rows_used);
  record.set_rows_dropped(plan.checked.rows_dropped);
  record.set_parameter_count(std::ssize(plan.options.kept));
  record.set_memory_bytes(IsOnSlurm(record) ? BlockBytes(plan) : MemoryBytes(plan));
  record.set_storage_bytes(PlannedBytes(record));
  AddNotes(plan.checked.remarks.notes, *record.mutable_notes());
  AddWarnings(plan.checked.remarks.warnings, *record.mutable_warnings());
}

absl::StatusOr<store::Parameters> ParametersOf(const Plan& plan) {
  store::Parameters parameters;
  for (const size_t i : plan.options.kept)
    parameters.names.push_back(plan.checked.parameters[i].name);
  if (plan.options.recorded_trajectories == 0) return parameters;
  parameters.coordinates = plan.checked.coordinates;
  size_t bytes = 0;
  for (const std::string& name : parameters.coordinates) bytes += name.size();
  HMCD_RETURN_IF_ERROR(
      CheckLength(Marked("for {--record-trajectories}, the list of names"), bytes, kMessageBytes));
  return parameters;
}

}  // namespace

absl::Status CheckBatch(const std::string& batch) {
  absl::string_view id = batch;
  if (batch.empty() ||
      (absl::ConsumePrefix(&id, "batch-") && !id.empty() && id.size() <= kLongestBatchId &&
       id.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-") == id.npos)) {
    return absl::OkStatus();
  }
  return Invalid("the batch ", Quoted(batch), " must be \"batch-\", and 1 to ", kLongestBatchId,
                 " lower-case letters, digits or dashes");
}

absl::Status CheckRequestId(const std::string& request_id) {
  return CheckLength("request_id", request_id.size(), kLongestRequestId);
}

absl::StatusOr<NewJob> Validate(store::Store& store, Sources& sources, const InputLimits& limits,
                                const Caller& caller, const v1::CreateJobRequest& request) {
  const v1::JobSpec& spec = request.job().spec();
  HMCD_RETURN_IF_ERROR(CheckRequestId(request.request_id()));
  HMCD_RETURN_IF_ERROR(CheckBatch(request.job().batch()));
  HMCD_RETURN_IF_ERROR(
      CheckLength(AsMention("--name"), request.job().display_name().size(), kLongestDisplayName));
  HMCD_RETURN_IF_ERROR(CheckLength(
      "the job's spec", spec.ByteSizeLong() - spec.data().content().size(), kMessageBytes));
  if (spec.data().has_hash())
    HMCD_RETURN_IF_ERROR(store.data().CheckDataAccess(caller.user, spec.data().hash()));
  HMCD_ASSIGN_OR_RETURN(const Content data, ContentOf(store, spec.data()));

  if (std::ssize(data.bytes()) > limits.data_bytes) {
    const std::string& name = spec.data().display_name();
    return table::TooManyBytes(name.empty() ? "the data" : name, limits.data_bytes);
  }

  NewJob job;
  job.data_bytes = std::ssize(data.bytes());
  v1::Job& record = job.record;
  record.set_owner(caller.user.name);
  record.set_display_name(request.job().display_name());
  record.set_placement(IsOnSlurm(request.job()) ? v1::PLACEMENT_SLURM : v1::PLACEMENT_LOCAL);
  record.set_batch(request.job().batch());
  *record.mutable_spec() = spec;
  if (!spec.data().has_hash())
    record.mutable_spec()->mutable_data()->set_hash(store::ContentHash(data.bytes()));
  HMCD_ASSIGN_OR_RETURN(job.plan, MakePlan(record, data, sources, limits, {caller.left}));
  HMCD_ASSIGN_OR_RETURN(job.parameters, ParametersOf(job.plan));
  AddWarnings(store.Warnings(), *record.mutable_warnings());
  FillFromPlan(job.plan, record);
  if (const store::DiskSpace space = store.Space();
      space.total > 0 && record.storage_bytes() > space.free) {
    AddNotes({absl::StrCat("the draws need about ", Bytes(record.storage_bytes()),
                           ", and the server's disk has ", Bytes(space.free),
                           " free; the job will pause if it fills")},
             *record.mutable_notes());
  }
  record.set_state(v1::Job::QUEUED);
  *record.mutable_create_time() = Now();
  record.set_server_version(std::string(Version()));
  record.set_vector_target(kernels::VectorTarget());
  return job;
}

std::string RandomJobName() {
  // Without an l, no id starts like "last". The first is a letter, so that no id reads as a number.
  constexpr absl::string_view kAlphabet = "abcdefghjkmnpqrstuvwxyz23456789";
  std::random_device random;
  std::string name = "jobs/";
  for (int i = 0; i < 6; ++i)
    name += kAlphabet[random() % (i == 0 ? kAlphabet.find('2') : kAlphabet.size())];
  return name;
}

}  // namespace hmcd::jobs
