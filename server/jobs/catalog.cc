#include "server/jobs/catalog.h"

#include <utility>

#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"

namespace hmcd::jobs {
namespace {

constexpr size_t kRecentJobs = 16;
constexpr int64_t kCandidatesNamed = 5;

}  // namespace

absl::StatusOr<std::shared_ptr<OpenJob>> Catalog::Find(absl::string_view name) {
  HMCD_ASSIGN_OR_RETURN(const store::Serial serial, Resolve(name));
  return Open(serial);
}

absl::StatusOr<store::Serial> Catalog::Resolve(absl::string_view name) {
  absl::string_view id = name;
  if (name == "jobs/") return Invalid("the job's id is empty; `hmc jobs` lists them");
  if (!absl::ConsumePrefix(&id, "jobs/")) {
    return Invalid(Quoted(name), " does not name a job; a job's name is like \"jobs/k3x9q2\"");
  }
  const bool last = id == "last";
  HMCD_ASSIGN_OR_RETURN(const std::vector<store::Serial> serials,
                        last ? store_.JobsBefore(store::Serial{INT64_MAX}, 1)
                             : store_.JobsWithPrefix(id, kCandidatesNamed));
  if (serials.size() == 1) return serials[0];
  if (serials.empty()) {
    return absl::NotFoundError(
        last ? "there is no last job: none has been submitted"
             : absl::StrCat("there is no job ", Quoted(id), "; `hmc jobs` lists them"));
  }
  std::vector<std::string> ids;
  for (const store::Serial serial : serials) {
    HMCD_ASSIGN_OR_RETURN(const Snapshot snapshot, Peek(serial));
    ids.push_back(IdOf(*snapshot.record));
  }
  return Invalid("several jobs start with ", Quoted(id), ", among them ", Listed(ids));
}

std::shared_ptr<OpenJob> Catalog::Opened(store::Serial serial) {
  const auto found = open_.find(serial);
  return found == open_.end() ? nullptr : found->second.lock();
}

absl::StatusOr<std::shared_ptr<OpenJob>> Catalog::Open(store::Serial serial) {
  const std::lock_guard lock(mutex_);
  if (std::shared_ptr<OpenJob> job = Opened(serial)) return job;
  // Only an open job changes, so this reads its latest state.
  HMCD_ASSIGN_OR_RETURN(store::JobRecord record, store_.ReadJob(serial));
  HMCD_ASSIGN_OR_RETURN(store::Parameters parameters, store_.ReadParameters(serial));
  return Add(std::move(record), std::move(parameters));
}

std::shared_ptr<OpenJob> Catalog::Adopt(store::JobRecord record, store::Parameters parameters) {
  const std::lock_guard lock(mutex_);
  return Add(std::move(record), std::move(parameters));
}

void Catalog::Forget(store::Serial serial) {
  store_.cache().Forget(serial);
  const std::lock_guard lock(mutex_);
  open_.erase(serial);
}

std::shared_ptr<OpenJob> Catalog::Add(store::JobRecord record, store::Parameters parameters) {
  auto job = std::make_shared<OpenJob>(std::move(record), std::move(parameters), store_, workers_);
  recent_.push_back(job);
  if (recent_.size() > kRecentJobs) recent_.pop_front();
  std::erase_if(open_, [](const auto& entry) { return entry.second.expired(); });
  open_[job->serial()] = job;
  return job;
}

absl::StatusOr<Snapshot> Catalog::Peek(store::Serial serial) {
  std::unique_lock lock(mutex_);
  if (const std::shared_ptr<OpenJob> job = Opened(serial)) return job->snapshot();
  lock.unlock();
  HMCD_ASSIGN_OR_RETURN(store::JobRecord record, store_.ReadJob(serial));
  return SnapshotOf(std::move(record));
}

}  // namespace hmcd::jobs
