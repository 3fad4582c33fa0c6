#include "server/workers/slurm/slot_pool.h"

#include <algorithm>
#include <utility>

#include "base/status.h"

namespace hmcd::slurm {

void SlotPool::Add(Slot slot) {
  const auto added = std::make_shared<const Slot>(std::move(slot));
  const MutexLock lock(mutex_);
  workers_[added->task].slots.push_back(added);
  free_.emplace(added->task, added);
  Serve();
}

std::set<TaskId> SlotPool::Connected() {
  const MutexLock lock(mutex_);
  std::erase_if(free_, [](const auto& entry) { return entry.second->pipe->ended(); });
  std::set<TaskId> tasks;
  for (auto& [task, worker] : workers_) {
    std::erase_if(worker.slots, [](const SlotPointer& slot) { return slot->pipe->ended(); });
    if (!worker.slots.empty()) tasks.insert(task);
  }
  return tasks;
}

void SlotPool::Close(const TaskId& task, const absl::Status& status) {
  const MutexLock lock(mutex_);
  CloseLocked(task, status);
}

bool SlotPool::CloseIfIdle(const TaskId& task) {
  const MutexLock lock(mutex_);
  if (workers_[task].lent > 0) return false;
  CloseLocked(task, absl::OkStatus());
  return true;
}

void SlotPool::RenewIdleCalls(const TaskId& task) {
  const MutexLock lock(mutex_);
  for (auto [slot, end] = free_.equal_range(task); slot != end; ++slot)
    slot->second->pipe->End(absl::AbortedError("call again"));
}

void SlotPool::CloseLocked(const TaskId& task, const absl::Status& status) {
  for (const SlotPointer& slot : workers_[task].slots) slot->pipe->End(status);
  workers_.erase(task);
  free_.erase(task);
}

SlotPool::Demand SlotPool::TakeDemand() {
  const MutexLock lock(mutex_);
  demand_.widest = wants_.empty() ? 0 : *wants_.rbegin();
  demand_.waiting = NextInLine() != nullptr;
  const Demand demand = demand_;
  demand_.peak = demand_.chains;
  demand_.cancelled = false;
  return demand;
}

void SlotPool::NoteCancel() {
  const MutexLock lock(mutex_);
  demand_.cancelled = true;
}

void SlotPool::Explain(std::string reason) {
  const MutexLock lock(mutex_);
  reason_ = std::move(reason);
}

void SlotPool::Refuse(const absl::Status& status) {
  const MutexLock lock(mutex_);
  for (auto& [name, user] : users_) {
    for (const auto& [ticket, waiter] : std::exchange(user.waiting, {})) {
      waiter->outcome = status;
      waiter->served.notify_one();
    }
  }
}

SlotPool::User* SlotPool::NextInLine() {
  const auto claim = [](const User& user) {
    return std::pair(user.held, user.waiting.begin()->first);
  };
  User* best = nullptr;
  for (auto& [name, user] : users_) {
    if (!user.waiting.empty() && (best == nullptr || claim(user) < claim(*best))) best = &user;
  }
  return best;
}

// Else the oldest worker's, so that the youngest fall idle and can leave.
SlotPool::SlotPointer SlotPool::TakeFree(const JobChains& job_chains) {
  const auto known = [&job_chains](const auto& entry) {
    return job_chains.used_tasks_.contains(entry.first);
  };
  const auto found = std::ranges::find_if(free_, known);
  return free_.extract(found == free_.end() ? free_.begin() : found).mapped();
}

void SlotPool::Serve() {
  for (User* user = nullptr; !free_.empty() && (user = NextInLine()) != nullptr;) {
    Waiter& waiter = *user->waiting.begin()->second;
    SlotPointer slot = TakeFree(waiter.job_chains);
    if (slot->pipe->ended()) continue;
    user->waiting.erase(user->waiting.begin());
    ++user->held;
    ++workers_[slot->task].lent;
    waiter.job_chains.used_tasks_.insert(slot->task);
    waiter.outcome = std::move(slot);
    waiter.served.notify_one();
  }
}

SlotPool::Lease::~Lease() {
  const MutexLock lock(slots_.mutex_);
  --user_.held;
  const auto worker = slots_.workers_.find(slot_->task);
  if (worker == slots_.workers_.end()) return;
  --worker->second.lent;
  slots_.free_.emplace(slot_->task, slot_);
  slots_.Serve();
}

bool SlotPool::Lease::IsWanted(bool turn_is_over) const {
  const MutexLock lock(slots_.mutex_);
  const User* rival = slots_.NextInLine();
  if (rival == nullptr) return false;
  const int64_t lead = user_.held - rival->held;
  return lead > 1 || (turn_is_over && (lead == 1 || !user_.waiting.empty()));
}

SlotPool::JobChains::JobChains(SlotPool& slots, const std::string& owner) : slots_(slots) {
  const MutexLock lock(slots_.mutex_);
  user_ = &slots_.users_[owner];
  ticket_ = slots_.next_ticket_++;
  want_ = slots_.wants_.insert(0);
}

SlotPool::JobChains::~JobChains() {
  const MutexLock lock(slots_.mutex_);
  slots_.demand_.chains -= *want_;
  slots_.wants_.erase(want_);
}

void SlotPool::JobChains::Want(int64_t count) {
  const MutexLock lock(slots_.mutex_);
  Demand& demand = slots_.demand_;
  demand.chains += count - *want_;
  demand.peak = std::max(demand.peak, demand.chains);
  slots_.wants_.erase(want_);
  want_ = slots_.wants_.insert(count);
}

absl::StatusOr<std::unique_ptr<SlotPool::Lease>> SlotPool::JobChains::Await(
    bool had_turn, const std::stop_token& stop,
    absl::FunctionRef<void(const std::string&)> on_wait) {
  constexpr std::chrono::milliseconds kReportInterval(500);
  Waiter waiter{*this};
  MutexLock lock(slots_.mutex_);
  const auto place = user_->waiting.emplace(had_turn ? slots_.next_ticket_++ : ticket_, &waiter);
  slots_.Serve();
  const auto is_served = [&waiter] { return waiter.outcome.has_value(); };
  while (!waiter.served.wait_for(lock, stop, kReportInterval, is_served)) {
    if (stop.stop_requested()) {
      user_->waiting.erase(place);
      return absl::CancelledError();
    }
    const std::string reason = slots_.reason_;
    lock.unlock();
    on_wait(reason);
    lock.lock();
  }
  HMCD_ASSIGN_OR_RETURN(SlotPointer slot, *std::move(waiter.outcome));
  return std::make_unique<Lease>(slots_, *user_, std::move(slot));
}

}  // namespace hmcd::slurm
