#include "server/workers/slurm/seats.h"

#include <algorithm>
#include <utility>

#include "base/status.h"

namespace hmcd::slurm {
namespace {

constexpr std::chrono::milliseconds kTellingInterval(500);

}  // namespace

void Seats::Add(Seat seat) {
  const auto added = std::make_shared<const Seat>(std::move(seat));
  const std::lock_guard lock(mutex_);
  workers_[added->task].seats.push_back(added);
  free_.emplace(added->task, added);
  Serve();
}

std::set<TaskId> Seats::Connected() {
  const std::lock_guard lock(mutex_);
  std::erase_if(free_, [](const auto& entry) { return entry.second->pipe->ended(); });
  std::set<TaskId> tasks;
  for (auto& [task, worker] : workers_) {
    std::erase_if(worker.seats, [](const SeatPointer& seat) { return seat->pipe->ended(); });
    if (!worker.seats.empty()) tasks.insert(task);
  }
  return tasks;
}

void Seats::Close(const TaskId& task, const absl::Status& status) {
  const std::lock_guard lock(mutex_);
  CloseLocked(task, status);
}

bool Seats::CloseIfIdle(const TaskId& task) {
  const std::lock_guard lock(mutex_);
  if (workers_[task].lent > 0) return false;
  CloseLocked(task, absl::OkStatus());
  return true;
}

void Seats::Doubt(const TaskId& task) {
  const std::lock_guard lock(mutex_);
  for (auto [seat, end] = free_.equal_range(task); seat != end; ++seat)
    seat->second->pipe->End(absl::AbortedError("call again"));
}

void Seats::CloseLocked(const TaskId& task, const absl::Status& status) {
  for (const SeatPointer& seat : workers_[task].seats) seat->pipe->End(status);
  workers_.erase(task);
  free_.erase(task);
}

Seats::Demand Seats::TakeDemand() {
  const std::lock_guard lock(mutex_);
  demand_.widest = wants_.empty() ? 0 : *wants_.rbegin();
  demand_.waiting = Neediest() != nullptr;
  const Demand demand = demand_;
  demand_.peak = demand_.chains;
  demand_.cancelled = false;
  return demand;
}

void Seats::NoteCancel() {
  const std::lock_guard lock(mutex_);
  demand_.cancelled = true;
}

void Seats::Explain(std::string reason) {
  const std::lock_guard lock(mutex_);
  reason_ = std::move(reason);
}

void Seats::Refuse(const absl::Status& status) {
  const std::lock_guard lock(mutex_);
  for (auto& [name, user] : users_) {
    for (const auto& [ticket, waiter] : std::exchange(user.waiting, {})) {
      waiter->outcome = status;
      waiter->served.notify_one();
    }
  }
}

Seats::User* Seats::Neediest() {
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
Seats::SeatPointer Seats::TakeFree(const Party& party) {
  const auto known = [&party](const auto& entry) {
    return party.acquainted_.contains(entry.first);
  };
  const auto found = std::ranges::find_if(free_, known);
  return free_.extract(found == free_.end() ? free_.begin() : found).mapped();
}

void Seats::Serve() {
  for (User* user = nullptr; !free_.empty() && (user = Neediest()) != nullptr;) {
    Waiter& waiter = *user->waiting.begin()->second;
    SeatPointer seat = TakeFree(waiter.party);
    if (seat->pipe->ended()) continue;
    user->waiting.erase(user->waiting.begin());
    ++user->held;
    ++workers_[seat->task].lent;
    waiter.party.acquainted_.insert(seat->task);
    waiter.outcome = std::move(seat);
    waiter.served.notify_one();
  }
}

Seats::Lease::~Lease() {
  const std::lock_guard lock(seats_.mutex_);
  --user_.held;
  const auto worker = seats_.workers_.find(seat_->task);
  if (worker == seats_.workers_.end()) return;
  --worker->second.lent;
  seats_.free_.emplace(seat_->task, seat_);
  seats_.Serve();
}

bool Seats::Lease::IsWanted(bool turn_is_over) const {
  const std::lock_guard lock(seats_.mutex_);
  const User* rival = seats_.Neediest();
  if (rival == nullptr) return false;
  const int64_t lead = user_.held - rival->held;
  return lead > 1 || (turn_is_over && (lead == 1 || !user_.waiting.empty()));
}

Seats::Party::Party(Seats& seats, const std::string& owner) : seats_(seats) {
  const std::lock_guard lock(seats_.mutex_);
  user_ = &seats_.users_[owner];
  ticket_ = seats_.next_ticket_++;
  want_ = seats_.wants_.insert(0);
}

Seats::Party::~Party() {
  const std::lock_guard lock(seats_.mutex_);
  seats_.demand_.chains -= *want_;
  seats_.wants_.erase(want_);
}

void Seats::Party::Want(int64_t count) {
  const std::lock_guard lock(seats_.mutex_);
  Demand& demand = seats_.demand_;
  demand.chains += count - *want_;
  demand.peak = std::max(demand.peak, demand.chains);
  seats_.wants_.erase(want_);
  want_ = seats_.wants_.insert(count);
}

absl::StatusOr<std::unique_ptr<Seats::Lease>> Seats::Party::Await(
    bool had_turn, const std::stop_token& stop,
    absl::FunctionRef<void(const std::string&)> on_wait) {
  Waiter waiter{*this};
  std::unique_lock lock(seats_.mutex_);
  const auto place = user_->waiting.emplace(had_turn ? seats_.next_ticket_++ : ticket_, &waiter);
  seats_.Serve();
  const auto is_served = [&waiter] { return waiter.outcome.has_value(); };
  while (!waiter.served.wait_for(lock, stop, kTellingInterval, is_served)) {
    if (stop.stop_requested()) {
      user_->waiting.erase(place);
      return absl::CancelledError();
    }
    const std::string reason = seats_.reason_;
    lock.unlock();
    on_wait(reason);
    lock.lock();
  }
  HMCD_ASSIGN_OR_RETURN(SeatPointer seat, *std::move(waiter.outcome));
  return std::make_unique<Lease>(seats_, *user_, std::move(seat));
}

}  // namespace hmcd::slurm
