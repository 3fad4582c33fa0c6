#include "server/execution/active_jobs.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/text.h"

namespace hmcd::jobs {
namespace {

constexpr char kNeedsHost[] = "it waits for a client to compute its function";

// Each has a thread. So a user has only enough of them to fill the cluster twice.
int64_t MaxChains(const slurm::Options& cluster) {
  return std::clamp<int64_t>(2 * cluster.max_workers * cluster.cores, 32, slurm::kMaxCores);
}

}  // namespace

ActiveJobs::ActiveJobs(Run::Environment environment, const Policy& policy)
    : environment_(std::move(environment)), policy_(policy) {
  environment_.on_end = [this](store::Serial serial) { Remove(serial); };
}

// Without a quota, a user's jobs leave half to the others. A job that is alone always fits: the
// limits may have been lowered since it was accepted.
bool ActiveJobs::FitsOwner(const Entry& entry) {
  const int64_t own = usage_by_owner_[entry.owner].memory_bytes;
  const std::optional<int64_t> quota = policy_.QuotaOf(entry.owner).memory_bytes;
  return own == 0 || own + entry.memory_bytes <= quota.value_or(policy_.memory_bytes / 2);
}

bool ActiveJobs::HasWorkers(const Entry& entry) {
  const OwnerUsage& own = usage_by_owner_[entry.owner];
  if (entry.slurm_chains > 0)
    return environment_.cluster != nullptr &&
           own.slurm_chains < MaxChains(environment_.cluster->options());
  return !entry.needs_workers || own.library_jobs < environment_.sources.libraries.MaxJobsPerUser();
}

bool ActiveJobs::FitsServer(const Entry& entry) const {
  return memory_bytes_ == 0 || memory_bytes_ + entry.memory_bytes <= policy_.memory_bytes;
}

std::string ActiveJobs::ReasonToWait(const Entry& entry) {
  if (entry.slurm_chains > 0 && !HasWorkers(entry)) {
    if (environment_.cluster == nullptr)
      return "it waits for the server's configuration to have [slurm] again";
    return absl::StrCat("it waits for other jobs of ", entry.owner, "'s on the cluster to end");
  }
  if (!HasWorkers(entry)) {
    return absl::StrCat("it waits for other jobs of ", entry.owner,
                        "'s to end: ", environment_.sources.libraries.MaxJobsPerUser(),
                        " may run libraries at a time");
  }
  if (FitsOwner(entry))
    return FitsServer(entry) ? "" : "it waits for other jobs to free some of the server's memory";
  const std::optional<int64_t> quota = policy_.QuotaOf(entry.owner).memory_bytes;
  return absl::StrCat("it waits for other jobs of ", entry.owner,
                      "'s to end: together they may take ",
                      quota ? "the quota for memory, " + Bytes(*quota)
                            : "half of the server's memory, " + Bytes(policy_.memory_bytes / 2));
}

void ActiveJobs::Start(Entry& entry) {
  SetStarted(entry, true);
  // Slurm's workers get the data from the store, so their job runs only once it is confirmed.
  if (entry.stored || entry.slurm_chains == 0) entry.run->Start();
}

void ActiveJobs::SetStarted(Entry& entry, bool started) {
  if (std::exchange(entry.started, started) == started) return;
  const int64_t sign = started ? 1 : -1;
  OwnerUsage& own = usage_by_owner_[entry.owner];
  memory_bytes_ += sign * entry.memory_bytes;
  own.memory_bytes += sign * entry.memory_bytes;
  own.library_jobs += sign * entry.needs_workers;
  own.slurm_chains += sign * entry.slurm_chains;
}

// The oldest job of the user who has least goes next, and none passes it.
void ActiveJobs::StartWaiting() {
  while (true) {
    Entry* next = nullptr;
    for (auto& [serial, entry] : entries_) {
      if (entry.started || !entry.stored || entry.needs_host || !FitsOwner(entry) ||
          !HasWorkers(entry))
        continue;
      if (next == nullptr ||
          usage_by_owner_[entry.owner].memory_bytes < usage_by_owner_[next->owner].memory_bytes)
        next = &entry;
    }
    if (next == nullptr || !FitsServer(*next)) return;
    Start(*next);
  }
}

ActiveJobs::Entry& ActiveJobs::Enter(const std::shared_ptr<OpenJob>& job,
                                     std::optional<Plan> plan) {
  Snapshot snapshot = job->snapshot();
  Entry& entry = entries_[job->serial()];
  entry.job = job;
  entry.owner = snapshot.record->owner();
  entry.memory_bytes = snapshot.record->memory_bytes();
  entry.slurm_chains = IsOnSlurm(*snapshot.record) ? snapshot.sampling().chains() : 0;
  entry.needs_workers = snapshot.record->has_library_hash() && entry.slurm_chains == 0;
  entry.needs_host = snapshot.record->spec().has_hosted_model() && entry.host == nullptr;
  if (entry.needs_host) SetStarted(entry, false);
  const std::string reason = entry.needs_host ? kNeedsHost
                             : entry.started  ? ""
                                              : ReasonToWait(entry);
  if (!reason.empty()) {
    plan.reset();  // It holds the data, and any worker.
    snapshot.record =
        snapshot.InState(entry.needs_host ? v1::Job::PAUSED : v1::Job::QUEUED, reason);
    job->Publish(std::move(snapshot));
  }
  entry.run = std::make_shared<Run>(environment_, job, std::move(plan), entry.host);
  if (reason.empty()) Start(entry);
  return entry;
}

void ActiveJobs::Add(const std::shared_ptr<OpenJob>& job) {
  const MutexLock lock(mutex_);
  if (Enter(job, std::nullopt).needs_host) StartWaiting();
}

void ActiveJobs::AddNew(const std::shared_ptr<OpenJob>& job, Plan plan) {
  const MutexLock lock(mutex_);
  entries_[job->serial()].stored = false;
  Enter(job, std::move(plan));
}

void ActiveJobs::Confirm(store::Serial serial) {
  const MutexLock lock(mutex_);
  const auto found = entries_.find(serial);
  if (found == entries_.end()) return;
  Entry& entry = found->second;
  entry.stored = true;
  if (!entry.started) return StartWaiting();
  if (entry.slurm_chains > 0) entry.run->Start();
}

void ActiveJobs::Remove(store::Serial serial) {
  const MutexLock lock(mutex_);
  auto removed = entries_.extract(serial);
  if (removed.empty()) return;
  Entry& entry = removed.mapped();
  if (entry.host) entry.host->Dismiss(absl::OkStatus());
  SetStarted(entry, false);
  StartWaiting();
}

void ActiveJobs::SetHost(store::Serial serial, std::shared_ptr<workers::Host> host) {
  const MutexLock lock(mutex_);
  const auto found = entries_.find(serial);
  if (found == entries_.end()) {
    if (host) host->Dismiss(absl::OkStatus());
  } else if (const auto earlier = std::exchange(found->second.host, std::move(host))) {
    earlier->Dismiss(absl::AbortedError("another client has taken up the job"));
  }
}

bool ActiveJobs::HasHost(store::Serial serial, const workers::Host& host) const {
  const MutexLock lock(mutex_);
  const auto found = entries_.find(serial);
  return found != entries_.end() && found->second.host.get() == &host;
}

void ActiveJobs::Halt(store::Serial serial) {
  MutexLock lock(mutex_);
  const auto found = entries_.find(serial);
  if (found == entries_.end()) return;
  const std::shared_ptr<Run> run = found->second.run;
  lock.unlock();
  run->state().Halt();
}

void ActiveJobs::SuspendAll() {
  const MutexLock lock(mutex_);
  for (const auto& [serial, entry] : entries_) entry.run->state().Suspend();
}

void ActiveJobs::Tend() {
  std::vector<std::shared_ptr<Run>> runs;
  {
    const MutexLock lock(mutex_);
    for (const auto& [serial, entry] : entries_) {
      entry.job->CatchUp();
      if (entry.started) runs.push_back(entry.run);
    }
  }
  for (const std::shared_ptr<Run>& run : runs) run->state().Retry();
}

ActiveJobs::Counts ActiveJobs::Count(const std::optional<std::string>& owner) const {
  Counts counts;
  const MutexLock lock(mutex_);
  for (const auto& [serial, entry] : entries_) {
    if (owner && entry.owner != *owner) continue;
    const v1::Job::State state = entry.job->state();
    counts.queued += state == v1::Job::QUEUED;
    counts.running += state == v1::Job::RUNNING;
    counts.paused += state == v1::Job::PAUSED;
    counts.unhosted += entry.needs_host;
    if (entry.started) counts.memory_bytes += entry.memory_bytes;
  }
  return counts;
}

}  // namespace hmcd::jobs
