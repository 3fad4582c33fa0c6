#include "server/service/job_editor.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <set>
#include <utility>

#include "absl/time/clock.h"
#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "server/execution/target_ess.h"
#include "server/jobs/limits.h"
#include "server/planning/settings.h"
#include "server/service/intake.h"
#include "server/threads/guarded.h"

namespace hmcd::jobs {
namespace {

absl::StatusOr<std::shared_ptr<v1::Job>> Extended(const Snapshot& job, int64_t more_draws) {
  if (!job.record->spec().has_data()) return absl::DataLossError(job.record->reason());
  const int64_t draws = (job.ended() ? job.LongestDraws() : job.sampling().draws()) + more_draws;
  if (draws > kMaxIterations) {
    return Invalid(Marked("{--draws} would bring each chain to "), draws,
                   " draws, and the limit is ", kMaxIterations);
  }
  std::shared_ptr<v1::Job> record = job.InState(v1::Job::QUEUED);
  v1::Sampling& sampling = *record->mutable_spec()->mutable_sampling();
  sampling.set_draws(draws);
  if (job.ended()) sampling.clear_target_ess();
  record->set_storage_bytes(PlannedBytes(*record));
  auto& warnings = *record->mutable_warnings();
  const auto outdated = [](const v1::Warning& warning) { return warning.code() == kTargetMissed; };
  warnings.erase(std::remove_if(warnings.begin(), warnings.end(), outdated), warnings.end());
  return record;
}

absl::StatusOr<std::vector<std::string>> ChangedReaders(store::Store& store, const Snapshot& job,
                                                        const v1::ShareJobRequest& request) {
  std::set<std::string> readers(job.readers->begin(), job.readers->end());
  for (const std::string& user : request.add_readers()) {
    HMCD_ASSIGN_OR_RETURN(const bool known, store.users().HasToken(user));
    if (!known) return Invalid("no user ", Quoted(user), " has a token for this server");
    if (user != job.record->owner()) readers.insert(user);
  }
  for (const std::string& user : request.remove_readers()) {
    if (readers.erase(user) > 0) continue;
    // Removing a user twice is harmless, but a misspelt name would leave the job shared.
    HMCD_ASSIGN_OR_RETURN(const bool known, store.users().HasToken(user));
    if (!known) return Invalid("job ", IdOf(*job.record), " is not shared with ", Quoted(user));
  }
  if (readers.size() > kMaxReaders) return Invalid("a job may have ", kMaxReaders, " readers");
  return std::vector<std::string>(readers.begin(), readers.end());
}

}  // namespace

absl::StatusOr<v1::Job> JobEditor::Change(
    const Caller& caller, const std::string& name,
    const std::function<absl::Status(const JobPointer&)>& change) {
  HMCD_ASSIGN_OR_RETURN(const JobPointer job, catalog_.Find(caller, name, Right::kChange));
  const MutexLock lock(job->change_mutex);
  // It may have been deleted while this call waited.
  HMCD_RETURN_IF_ERROR(CheckRight(caller, job->snapshot(), Right::kChange));
  HMCD_RETURN_IF_ERROR(change(job));
  return job->snapshot().WithProgress();
}

absl::Status JobEditor::Interrupt(const JobPointer& job,
                                  const std::function<absl::Status()>& change) {
  const bool was_running = !job->snapshot().ended();
  active_jobs_.Halt(job->serial());
  absl::Status status = Guarded(change);
  const Snapshot after = job->snapshot();
  const bool over = after.ended() || after.deleted;
  over ? active_jobs_.Remove(job->serial()) : active_jobs_.Add(job);
  if (was_running && over && IsOnSlurm(*after.record) && cluster_ != nullptr)
    cluster_->slots().NoteCancel();
  return status;
}

absl::Status JobEditor::End(const JobPointer& job, v1::Job::State state, absl::string_view reason) {
  Snapshot snapshot = job->snapshot();
  if (snapshot.ended()) return absl::OkStatus();
  snapshot.record = snapshot.InState(state, reason);
  HMCD_RETURN_IF_ERROR(store_.jobs().ChangeJob(job->serial(), {.job = snapshot.record.get()}));
  metrics_.CountEnd(*snapshot.record);
  job->Publish(std::move(snapshot));
  return absl::OkStatus();
}

absl::StatusOr<v1::Job> JobEditor::CancelJob(const Caller& caller,
                                             const v1::CancelJobRequest& request) {
  return Change(caller, request.name(), [&](const JobPointer& job) {
    return Interrupt(job, [&] {
      const Snapshot snapshot = job->snapshot();
      if (snapshot.ended()) return absl::OkStatus();
      HMCD_RETURN_IF_ERROR(End(job, v1::Job::CANCELLED));
      spdlog::info("job {} is cancelled by {}", IdOf(*snapshot.record), caller.user.name);
      return absl::OkStatus();
    });
  });
}

absl::StatusOr<v1::Job> JobEditor::ExtendJob(const Caller& caller,
                                             const v1::ExtendJobRequest& request) {
  return Change(caller, request.name(), [&](const JobPointer& job) {
    HMCD_RETURN_IF_ERROR(CheckBetween("--draws", true, request.draws(), 1, kMaxIterations));
    HMCD_RETURN_IF_ERROR(CheckRequestId(request.request_id()));
    HMCD_ASSIGN_OR_RETURN(const bool repeated,
                          store_.jobs().WasChangedBy(job->serial(), request.request_id()));
    if (repeated) return absl::OkStatus();
    HMCD_RETURN_IF_ERROR(CheckPlacement(*job->snapshot().record, cluster_));
    HMCD_RETURN_IF_ERROR(libraries_.CheckAvailable(*job->snapshot().record));
    return Interrupt(job, [&] { return Extend(job, request); });
  });
}

absl::Status JobEditor::Extend(const JobPointer& job, const v1::ExtendJobRequest& request) {
  Snapshot snapshot = job->snapshot();
  HMCD_ASSIGN_OR_RETURN(const auto record, Extended(snapshot, request.draws()));
  const MutexLock lock(quotas_.admission_mutex());
  if (snapshot.ended()) HMCD_RETURN_IF_ERROR(quotas_.CheckToQueue(*record));
  HMCD_RETURN_IF_ERROR(quotas_.CheckDisk(*record));
  HMCD_RETURN_IF_ERROR(quotas_.CheckStorage(
      record->owner(), record->storage_bytes() - snapshot.record->storage_bytes()));
  HMCD_RETURN_IF_ERROR(store_.jobs().ChangeJob(
      job->serial(), {.job = record.get(), .request_id = request.request_id()}));
  spdlog::info("job {} is extended to {} draws", IdOf(*record), record->spec().sampling().draws());
  snapshot.record = record;
  snapshot.expected_draws.reset();
  job->Publish(std::move(snapshot));
  return absl::OkStatus();
}

absl::StatusOr<v1::Job> JobEditor::ShareJob(const Caller& caller,
                                            const v1::ShareJobRequest& request) {
  return Change(caller, request.name(), [&](const JobPointer& job) {
    HMCD_ASSIGN_OR_RETURN(std::vector<std::string> readers,
                          ChangedReaders(store_, job->snapshot(), request));
    HMCD_RETURN_IF_ERROR(store_.jobs().ChangeJob(job->serial(), {.readers = &readers}));
    job->SetReaders(std::move(readers));
    return absl::OkStatus();
  });
}

absl::Status JobEditor::Delete(const JobPointer& job) {
  return Interrupt(job, [&] {
    HMCD_RETURN_IF_ERROR(store_.deleter().DeleteJob(job->serial()));
    job->MarkDeleted();
    catalog_.Forget(job->serial());
    return absl::OkStatus();
  });
}

// What can't be purged now, the service will try again. It also purges a batch's jobs, many at a
// time.
absl::StatusOr<google::protobuf::Empty> JobEditor::DeleteJob(const Caller& caller,
                                                             const v1::DeleteJobRequest& request) {
  HMCD_ASSIGN_OR_RETURN(
      const v1::Job deleted,
      Change(caller, request.name(), [this](const JobPointer& job) { return Delete(job); }));
  spdlog::info("job {} is deleted by {}", IdOf(deleted), caller.user.name);
  if (deleted.batch().empty()) store_.deleter().Purge().IgnoreError();
  return google::protobuf::Empty();
}

absl::StatusOr<v1::DeleteUploadsResponse> JobEditor::DeleteUploads(
    const Caller& caller, const v1::DeleteUploadsRequest& /*request*/) {
  HMCD_ASSIGN_OR_RETURN(const int64_t count,
                        store_.deleter().DeleteUploads(caller.user.name, absl::InfiniteFuture()));
  store_.deleter().Purge().IgnoreError();
  v1::DeleteUploadsResponse response;
  response.set_deleted_count(count);
  return response;
}

absl::Status JobEditor::DeleteExpired(absl::Duration retention) {
  if (absl::Now() < next_expiry_) return absl::OkStatus();
  const absl::Time cutoff = absl::Now() - retention;
  HMCD_ASSIGN_OR_RETURN(const std::vector<store::Serial> serials,
                        store_.jobs().JobsEndedBefore(cutoff));
  for (const store::Serial serial : serials) {
    const absl::StatusOr<JobPointer> job = catalog_.Open(serial);
    if (!job.ok()) continue;
    const MutexLock lock((*job)->change_mutex);
    // It may have been extended just now.
    const Snapshot now = (*job)->snapshot();
    if (now.deleted || !now.ended() ||
        absl::FromUnixSeconds(now.record->end_time().seconds()) > cutoff) {
      continue;
    }
    HMCD_RETURN_IF_ERROR(Delete(*job));
    spdlog::info("job {} is deleted, as its retention has run out", IdOf(*now.record));
  }
  HMCD_RETURN_IF_ERROR(store_.deleter().DeleteUploads(std::nullopt, cutoff).status());
  next_expiry_ = absl::Now() + std::min(retention / 10, absl::Minutes(10));
  return absl::OkStatus();
}

}  // namespace hmcd::jobs
