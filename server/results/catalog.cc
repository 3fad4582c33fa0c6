#include "server/results/catalog.h"

#include <utility>

#include "absl/strings/strip.h"
#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"

namespace hmcd::jobs {
namespace {

constexpr size_t kRecentJobs = 16;
constexpr int64_t kCandidatesNamed = 5;

}  // namespace

absl::StatusOr<JobPointer> Catalog::Find(const Caller& caller, absl::string_view name,
                                         Right right) {
  HMCD_ASSIGN_OR_RETURN(const store::Serial serial, Resolve(caller.user, name));
  HMCD_ASSIGN_OR_RETURN(JobPointer job, Open(serial));
  HMCD_RETURN_IF_ERROR(CheckRight(caller, job->snapshot(), right));
  return job;
}

absl::StatusOr<store::Serial> Catalog::Resolve(const store::User& user, absl::string_view name) {
  absl::string_view id = name;
  if (name == "jobs/") return Invalid(Marked("the job's id is empty; {`hmc jobs`} lists them"));
  if (!absl::ConsumePrefix(&id, "jobs/")) {
    return Invalid(Quoted(name), " does not name a job; a job's name is like \"jobs/k3x9q2\"");
  }
  const bool last = id == "last";
  HMCD_ASSIGN_OR_RETURN(const std::vector<store::Serial> serials,
                        last ? store_.jobs().LastJobOf(user.name)
                             : store_.jobs().JobsWithPrefix(user, id, kCandidatesNamed));
  if (serials.size() == 1) return serials[0];
  if (serials.empty())
    return last ? absl::NotFoundError("there is no last job: you have none") : NoSuchJob(id);
  std::vector<std::string> ids;
  for (const store::Serial serial : serials) {
    HMCD_ASSIGN_OR_RETURN(const Snapshot snapshot, Peek(serial));
    ids.push_back(IdOf(*snapshot.record));
  }
  return Invalid("several jobs start with ", Quoted(id), ", among them ", Listed(ids));
}

JobPointer Catalog::Opened(store::Serial serial) {
  const auto found = open_.find(serial);
  return found == open_.end() ? nullptr : found->second.lock();
}

absl::StatusOr<JobPointer> Catalog::Open(store::Serial serial) {
  const MutexLock lock(mutex_);
  if (JobPointer job = Opened(serial)) return job;
  // Only an open job changes, so this reads its latest state.
  HMCD_ASSIGN_OR_RETURN(store::JobRecord record, store_.jobs().ReadJob(serial));
  absl::StatusOr<store::Parameters> parameters = store_.jobs().ReadParameters(serial);
  if (absl::IsDataLoss(parameters.status()))
    return Add(store::StandIn(serial, IdOf(record.job), record.job.owner()), {{"unknown"}, {}, {}});
  HMCD_RETURN_IF_ERROR(parameters.status());
  return Add(std::move(record), *std::move(parameters));
}

JobPointer Catalog::Adopt(store::JobRecord record, store::Parameters parameters) {
  const MutexLock lock(mutex_);
  return Add(std::move(record), std::move(parameters));
}

void Catalog::Forget(store::Serial serial) {
  store_.draws().cache().Forget(serial);
  const MutexLock lock(mutex_);
  open_.erase(serial);
  std::erase_if(recent_, [serial](const auto& job) { return job->serial() == serial; });
}

JobPointer Catalog::Add(store::JobRecord record, store::Parameters parameters) {
  auto job = std::make_shared<OpenJob>(std::move(record), std::move(parameters), store_, scheduler_,
                                       audience_);
  recent_.push_back(job);
  if (recent_.size() > kRecentJobs) recent_.pop_front();
  std::erase_if(open_, [](const auto& entry) { return entry.second.expired(); });
  open_[job->serial()] = job;
  return job;
}

absl::StatusOr<Snapshot> Catalog::Peek(store::Serial serial) {
  MutexLock lock(mutex_);
  if (const JobPointer job = Opened(serial)) return job->snapshot();
  lock.unlock();
  HMCD_ASSIGN_OR_RETURN(store::JobRecord record, store_.jobs().ReadJob(serial));
  return SnapshotOf(std::move(record));
}

}  // namespace hmcd::jobs
