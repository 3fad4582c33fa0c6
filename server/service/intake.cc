#include "server/service/intake.h"

#include <spdlog/spdlog.h>

#include <utility>

#include "base/status.h"
#include "base/text.h"
#include "models/table/limits.h"
#include "server/jobs/limits.h"
#include "server/jobs/messages.h"
#include "server/planning/registry.h"
#include "server/planning/tables.h"
#include "server/threads/guarded.h"

namespace hmcd::jobs {
namespace {

// An estimate is no reason to refuse.
void NoteWorkerMemory(const slurm::Options& cluster, NewJob& job) {
  const int64_t needed = job.plan.checked.memory_bytes + job.data_bytes;
  if (needed <= cluster.memory_bytes.value_or(INT64_MAX)) return;
  AddNotes({absl::StrCat("the model needs about ", Bytes(needed), ", and a worker gets ",
                         Bytes(cluster.memory_bytes.value_or(0)), " from Slurm, which may end it")},
           *job.record.mutable_notes());
}

}  // namespace

absl::StatusOr<std::unique_ptr<Intake::Upload>> Intake::BeginUpload(const Caller& caller) {
  HMCD_ASSIGN_OR_RETURN(std::unique_ptr<store::Upload> file, store_.data().BeginUpload());
  return std::unique_ptr<Upload>(new Upload{caller, {quotas_, caller.user.name}, std::move(file)});
}

absl::Status Intake::CheckUploadSize(int64_t bytes) const {
  return bytes <= limits_.data_bytes ? absl::OkStatus()
                                     : table::TooManyBytes("the upload", limits_.data_bytes);
}

absl::Status Intake::AddToUpload(Upload& upload, absl::string_view bytes) {
  HMCD_RETURN_IF_ERROR(Reauthenticate(store_, upload.caller));
  HMCD_RETURN_IF_ERROR(CheckUploadSize(upload.file->size() + std::ssize(bytes)));
  HMCD_RETURN_IF_ERROR(upload.pending.Add(std::ssize(bytes)));
  return upload.file->Append(bytes);
}

absl::StatusOr<v1::UploadDataResponse> Intake::FinishUpload(Upload& upload) {
  HMCD_RETURN_IF_ERROR(Reauthenticate(store_, upload.caller));
  HMCD_ASSIGN_OR_RETURN(const store::DataFile file, upload.file->Finish());
  const std::string& owner = upload.caller.user.name;
  const MutexLock lock(quotas_.admission_mutex());
  HMCD_ASSIGN_OR_RETURN(const int64_t more, quotas_.BytesToOwn(owner, file.hash, file.size));
  HMCD_RETURN_IF_ERROR(quotas_.CheckStorage(owner, more));
  HMCD_RETURN_IF_ERROR(store_.data().KeepUpload(*upload.file, file, owner));
  v1::UploadDataResponse response;
  response.set_hash(file.hash);
  response.set_size_bytes(file.size);
  return response;
}

absl::StatusOr<v1::DataDescription> Intake::DescribeData(const Caller& caller,
                                                         const v1::DescribeDataRequest& request) {
  const v1::Data& data = request.data();
  if (data.has_hash())
    HMCD_RETURN_IF_ERROR(store_.data().CheckDataAccess(caller.user, data.hash()));
  HMCD_ASSIGN_OR_RETURN(const Content content, ContentOf(store_, data));
  return DescribeTable(data, content, limits_);
}

absl::StatusOr<v1::ListSubsetsResponse> Intake::ListSubsets(const Caller& caller,
                                                            const v1::ListSubsetsRequest& request) {
  const v1::Data& data = request.data();
  if (data.has_hash())
    HMCD_RETURN_IF_ERROR(store_.data().CheckDataAccess(caller.user, data.hash()));
  HMCD_ASSIGN_OR_RETURN(const Content content, ContentOf(store_, data));
  return jobs::ListSubsets(request, content, limits_);
}

absl::Status CheckPlacement(const v1::Job& job, const slurm::Cluster* cluster) {
  if (!v1::Placement_IsValid(job.placement()))
    return Invalid("this server knows no placement ", job.placement());
  if (!IsOnSlurm(job)) return absl::OkStatus();
  if (job.spec().has_hosted_model())
    return Invalid("a function is computed by its client, so it can't run on Slurm");
  if (cluster != nullptr) return absl::OkStatus();
  return absl::FailedPreconditionError(
      "this server has no Slurm cluster; its configuration needs a table [slurm]");
}

absl::StatusOr<std::optional<v1::Job>> Intake::JobOfRequest(const Caller& caller,
                                                            const v1::CreateJobRequest& request) {
  if (request.request_id().empty() || request.validate_only()) return std::nullopt;
  HMCD_ASSIGN_OR_RETURN(const std::vector<store::Serial> serials,
                        store_.jobs().JobsOfRequest(caller.user.name, request.request_id()));
  if (serials.empty()) return std::nullopt;
  HMCD_ASSIGN_OR_RETURN(const Snapshot snapshot, catalog_.Peek(serials[0]));
  return snapshot.WithProgress();
}

absl::Status Intake::CheckQuotas(const NewJob& job) {
  const v1::Job& record = job.record;
  HMCD_ASSIGN_OR_RETURN(
      const int64_t data_bytes,
      quotas_.BytesToOwn(record.owner(), record.spec().data().hash(), job.data_bytes));
  HMCD_RETURN_IF_ERROR(quotas_.CheckToQueue(record));
  HMCD_RETURN_IF_ERROR(quotas_.CheckDisk(record));
  return quotas_.CheckStorage(record.owner(), record.storage_bytes() + data_bytes);
}

absl::StatusOr<v1::Job> Intake::CreateJob(const Caller& caller,
                                          const v1::CreateJobRequest& request) {
  HMCD_ASSIGN_OR_RETURN(std::optional<v1::Job> earlier, JobOfRequest(caller, request));
  if (earlier) return *std::move(earlier);
  HMCD_RETURN_IF_ERROR(CheckPlacement(request.job(), cluster_));
  HMCD_ASSIGN_OR_RETURN(NewJob job, Validate(store_, sources_, limits_, caller, request));
  if (IsOnSlurm(job.record)) NoteWorkerMemory(cluster_->options(), job);
  if (request.validate_only()) {
    HMCD_RETURN_IF_ERROR(CheckQuotas(job));
    *job.record.mutable_plan() = Describe(job.plan);
    return job.record;
  }
  while (true) {
    job.record.set_name(RandomJobName());
    absl::StatusOr<v1::Job> admitted = Admit(request, job);
    if (admitted.ok()) return admitted;
    // The first try of the same request may have got in meanwhile.
    HMCD_ASSIGN_OR_RETURN(earlier, JobOfRequest(caller, request));
    if (earlier) return *std::move(earlier);
    if (!absl::IsAlreadyExists(admitted.status())) return admitted;
  }
}

// The run starts while the disk is still at work on the job. No one can find the job before that
// has ended, and the run's own writes come after it.
absl::StatusOr<v1::Job> Intake::Admit(const v1::CreateJobRequest& request, NewJob& job) {
  store::JobRecord record{{}, job.record, {}};
  record.chains.resize(job.record.spec().sampling().chains());
  bool launched = false;
  const auto launch = [&](store::Serial serial) {
    record.serial = serial;
    launched = true;
    active_jobs_.AddNew(catalog_.Adopt(record, job.parameters), std::move(job.plan));
  };
  const v1::Data& data = request.job().spec().data();
  const MutexLock lock(quotas_.admission_mutex());
  HMCD_RETURN_IF_ERROR(CheckQuotas(job));
  const store::JobStore::NewJob added{job.record, request.request_id(), job.parameters,
                                      data.has_hash() ? nullptr : &data.content(), launch};
  const absl::Status status = Guarded([&] { return store_.jobs().AddJob(added).status(); });
  if (!status.ok() && launched) {
    active_jobs_.Halt(record.serial);
    active_jobs_.Remove(record.serial);
    catalog_.Forget(record.serial);
  }
  HMCD_RETURN_IF_ERROR(status);
  active_jobs_.Confirm(record.serial);
  spdlog::info("job {} of {} is queued: {} parameters, {} rows", IdOf(job.record),
               job.record.owner(), job.record.parameter_count(), job.record.rows_used());
  return SnapshotOf(std::move(record)).WithProgress();
}

}  // namespace hmcd::jobs
