#include "server/policy/quotas.h"

#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "server/jobs/job.h"

namespace hmcd::jobs {
namespace {

template <typename... Parts>
absl::Status Refusal(const Parts&... parts) {
  return absl::ResourceExhaustedError(absl::StrCat(parts...));
}

void Fill(int64_t used, std::optional<int64_t> limit, v1::Usage::Meter& meter) {
  meter.set_used(used);
  if (limit) meter.set_limit(*limit);
}

}  // namespace

absl::StatusOr<v1::Usage> Quotas::UsageOf(const store::User& user) const {
  const Quota& quota = policy_.QuotaOf(user.name);
  const Load load = load_of_(user.name);
  HMCD_ASSIGN_OR_RETURN(const int64_t stored, store_.users().BytesOwnedBy(user.name));
  v1::Usage usage;
  usage.set_user(user.name);
  usage.set_administrator(user.administrator);
  Fill(load.jobs, quota.queued_jobs, *usage.mutable_queued_jobs());
  Fill(stored, quota.storage_bytes, *usage.mutable_storage_bytes());
  Fill(load.memory_bytes, quota.memory_bytes, *usage.mutable_memory_bytes());
  return usage;
}

absl::Status Quotas::CheckMemory(const v1::Job& job) const {
  const Quota& quota = policy_.QuotaOf(job.owner());
  const auto needs = [&job](absl::string_view but, int64_t limit) {
    return absl::StrCat("the job needs about ", Bytes(job.memory_bytes()), " of memory, and ", but,
                        Bytes(limit), "; use fewer chains, rows or terms");
  };
  if (quota.memory_bytes && job.memory_bytes() > *quota.memory_bytes)
    return Refusal(needs(job.owner() + "'s quota for memory is ", *quota.memory_bytes));
  if (job.memory_bytes() > policy_.memory_bytes)
    return Invalid(needs("the server has ", policy_.memory_bytes));
  return absl::OkStatus();
}

// A job that only lacks room now is taken, and pauses until there is some.
absl::Status Quotas::CheckDisk(const v1::Job& job) const {
  const int64_t disk = store_.Space().total;
  const int64_t limit = policy_.job_storage_bytes.value_or(disk > 0 ? disk : INT64_MAX);
  if (job.storage_bytes() <= limit) return absl::OkStatus();
  return Invalid(
      "the job's draws need about ", Bytes(job.storage_bytes()), ", and ",
      policy_.job_storage_bytes ? "the server's limit for a job is " : "the server's disk holds ",
      Bytes(limit), Marked("; store less with {--draws}, {--thin}, {--chains} or {--keep}"));
}

absl::Status Quotas::CheckToQueue(const v1::Job& job) const {
  HMCD_RETURN_IF_ERROR(CheckMemory(job));
  const Quota& quota = policy_.QuotaOf(job.owner());
  if (quota.queued_jobs && load_of_(job.owner()).jobs >= *quota.queued_jobs) {
    return Refusal(job.owner(), "'s quota for queued jobs is ", *quota.queued_jobs,
                   Marked(", and so many have not ended; wait for one, or use {`hmc cancel`}"));
  }
  return absl::OkStatus();
}

absl::Status Quotas::PendingUpload::Add(int64_t bytes) {
  const std::optional<int64_t> limit = policy_.QuotaOf(share_.user()).storage_bytes;
  if (share_.Add(bytes) <= limit.value_or(INT64_MAX)) return absl::OkStatus();
  return Refusal("the data being sent are larger than ", share_.user(), "'s quota for storage, ",
                 Bytes(limit.value_or(0)));
}

absl::StatusOr<int64_t> Quotas::BytesToOwn(const std::string& user, const std::string& hash,
                                           int64_t size) const {
  if (!policy_.QuotaOf(user).storage_bytes) return 0;  // Nothing will be held against it.
  HMCD_ASSIGN_OR_RETURN(const bool owned, store_.data().OwnsData(user, hash));
  return owned ? 0 : size;
}

absl::Status Quotas::CheckStorage(const std::string& user, int64_t more_bytes) const {
  const std::optional<int64_t> limit = policy_.QuotaOf(user).storage_bytes;
  if (!limit || more_bytes <= 0) return absl::OkStatus();
  HMCD_ASSIGN_OR_RETURN(const int64_t used, store_.users().BytesOwnedBy(user));
  if (used + more_bytes <= *limit) return absl::OkStatus();
  return Refusal("this needs ", Bytes(more_bytes), ", and ", user, "'s quota for storage is ",
                 Bytes(*limit), ", of which ", Bytes(used),
                 Marked(" is taken; free some with {`hmc rm`}, or store less with {--draws}, "
                        "{--thin} or {--keep}"));
}

}  // namespace hmcd::jobs
