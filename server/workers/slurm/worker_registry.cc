#include "server/workers/slurm/worker_registry.h"

#include <spdlog/spdlog.h>

#include <algorithm>

#include "base/status.h"
#include "server/store/user_store.h"

namespace hmcd::slurm {
namespace {

// Slurm counts a node's prolog as running.
constexpr int kLeasesToFirstCall = 5;
// A worker whose chain was called off takes about this long to call again.
constexpr Seconds kUsualAbsence(2);
// A longer gap between reviews is the server's own, as when its machine slept.
constexpr Clock::duration kLongestGap = std::chrono::seconds(1);

}  // namespace

absl::StatusOr<int64_t> WorkerRegistry::ArrayOf(const std::string& credential) const {
  const std::string hash = store::TokenHash(credential);
  for (const auto& [id, array] : arrays_) {
    if (array.credential_hash == hash) return id;
  }
  return hash == expected_hash_ ? absl::UnavailableError("sbatch has not answered yet")
                                : UnknownWorker();
}

absl::Status WorkerRegistry::Admit(const std::string& credential) const {
  const MutexLock lock(mutex_);
  return ArrayOf(credential).status();
}

absl::Status WorkerRegistry::Connect(const std::string& credential, const worker::Hello& hello,
                                     std::shared_ptr<workers::WorkerPipe> pipe) {
  const MutexLock lock(mutex_);
  HMCD_ASSIGN_OR_RETURN(const int64_t array, ArrayOf(credential));
  const auto found = tasks_.find({array, hello.task()});
  if (found == tasks_.end() || hello.instance().empty()) return UnknownWorker();
  const TaskId id = found->first;
  Task& task = found->second;
  if (!task.instance.empty() && task.instance != hello.instance()) return UnknownWorker();
  if (absl::Status version = CheckVersion(hello); !version.ok()) {
    Lose(id, absl::StrCat("was refused: ", version.message()), /*cancel=*/true);
    return version;
  }
  if (task.instance.empty()) {
    spdlog::info("Slurm's worker {} has called from {}", id.Text(), hello.node());
    false_starts_ = 0;
  }
  task = {hello.instance(), "", Clock::now()};
  worker::WorkResponse welcome;
  welcome.mutable_frame()->set_last(true);
  pipe->Send(std::move(welcome));
  slots_.Add({id, hello, std::move(pipe)});
  return absl::OkStatus();
}

void WorkerRegistry::Expect(std::string credential_hash) {
  const MutexLock lock(mutex_);
  expected_hash_ = std::move(credential_hash);
}

void WorkerRegistry::Enter(const store::ArrayRecord& array, bool inherited) {
  const MutexLock lock(mutex_);
  for (int64_t index = 0; index < array.size; ++index) tasks_[{array.id, index}] = {};
  arrays_[array.id] = {array.credential_hash, array.size, inherited};
}

WorkerRegistry::Counts WorkerRegistry::Review() {
  const MutexLock lock(mutex_);
  const std::set<TaskId> connected = slots_.Connected();
  const Clock::time_point now = Clock::now();
  const auto overslept = std::max(now - std::exchange(reviewed_at_, now) - kLongestGap, {});
  Counts counts;
  std::vector<std::pair<TaskId, std::string>> lost;
  for (auto& [id, task] : tasks_) {
    if (connected.contains(id)) {
      task.heard_at = now;
      ++counts.connected;
    } else if (!task.heard_at) {
      if (counts.pending_reason.empty()) counts.pending_reason = task.reason;
      ++counts.pending;
    } else {
      const Seconds absence = now - (*task.heard_at += overslept);
      const bool called = !task.instance.empty();
      if (called && absence > kUsualAbsence && !std::exchange(task.missed, true))
        counts.hung_up = true;
      if (absence > (called ? 1 : kLeasesToFirstCall) * options_.lease + kUsualAbsence) {
        lost.emplace_back(id, called ? "hung up" : "ran, but never called " + options_.address);
      } else {
        ++counts.starting;
      }
    }
  }
  for (const auto& [id, fault] : lost) Lose(id, fault, /*cancel=*/true);
  counts.false_starts = false_starts_;
  counts.fault = fault_;
  return counts;
}

void WorkerRegistry::Reconcile(const std::map<TaskId, Listing>& listed) {
  const MutexLock lock(mutex_);
  std::vector<std::pair<TaskId, std::string>> lost;
  for (auto& [id, task] : tasks_) {
    const auto found = listed.find(id);
    if (found == listed.end()) {
      lost.emplace_back(id, "has left Slurm's queue");
    } else if (const Listing& listing = found->second; listing.ended()) {
      lost.emplace_back(
          id, absl::StrCat("has ended", listing.state == "COMPLETING" ? "" : " as " + listing.state,
                           listing.reason.empty() ? "" : " (" + listing.reason + ")"));
    } else {
      task.reason = listing.reason;
      if (listing.running() && !task.heard_at) task.heard_at = Clock::now();
    }
  }
  for (const auto& [id, fault] : lost) Lose(id, fault, /*cancel=*/false);
  if (!expected_hash_.empty()) return;
  for (const auto& [id, listing] : listed) {
    if (!listing.ended() && !tasks_.contains(id)) cleanup_.to_cancel.push_back(id);
  }
}

void WorkerRegistry::ShrinkTo(int64_t count) {
  const MutexLock lock(mutex_);
  std::vector<TaskId> order;
  for (const bool called : {false, true}) {
    for (auto task = tasks_.rbegin(); task != tasks_.rend(); ++task) {
      if (task->second.instance.empty() != called) order.push_back(task->first);
    }
  }
  for (const TaskId& id : order) {
    if (std::ssize(tasks_) > count && slots_.CloseIfIdle(id)) Remove(id, /*cancel=*/true);
  }
}

void WorkerRegistry::Expel(const TaskId& task, const std::string& fault) {
  const MutexLock lock(mutex_);
  if (tasks_.contains(task)) Lose(task, fault, /*cancel=*/true);
}

void WorkerRegistry::ForgetFalseStarts() {
  const MutexLock lock(mutex_);
  false_starts_ = 0;
}

void WorkerRegistry::Lose(const TaskId& id, const std::string& fault, bool cancel) {
  const std::string sentence = absl::StrCat("worker ", id.Text(), " ", fault);
  const bool called = !tasks_.at(id).instance.empty();
  if (called || !std::exchange(arrays_.at(id.array).excused, true)) {
    spdlog::warn("Slurm's {}", sentence);
    false_starts_ = called ? 0 : false_starts_ + 1;
    fault_ = sentence;
  }
  slots_.Close(id, absl::UnauthenticatedError(sentence + ", so its leases are over"));
  Remove(id, cancel);
}

void WorkerRegistry::Remove(const TaskId& id, bool cancel) {
  if (cancel) cleanup_.to_cancel.push_back(id);
  tasks_.erase(id);
  if (--arrays_.at(id.array).tasks > 0) return;
  arrays_.erase(id.array);
  cleanup_.ended_arrays.push_back(id.array);
}

WorkerRegistry::Cleanup WorkerRegistry::TakeCleanup() {
  const MutexLock lock(mutex_);
  return std::exchange(cleanup_, {});
}

v1::Server::Slurm WorkerRegistry::Describe() const {
  const MutexLock lock(mutex_);
  const auto pending =
      std::ranges::count_if(tasks_, [](const auto& task) { return task.second.instance.empty(); });
  v1::Server::Slurm described;
  described.set_running_workers(static_cast<int32_t>(std::ssize(tasks_) - pending));
  described.set_pending_workers(static_cast<int32_t>(pending));
  described.set_max_workers(static_cast<int32_t>(options_.max_workers));
  described.set_cores(static_cast<int32_t>(options_.cores));
  return described;
}

}  // namespace hmcd::slurm
