#include "server/threads/scheduler.h"

#include <algorithm>
#include <numbers>
#include <utility>

#include "server/threads/guarded.h"

namespace hmcd::jobs {
namespace {

constexpr double kFadeSeconds = 2;  // In which usage falls to 1/e.
constexpr double kSliceSeconds = 0.1;
constexpr auto kLookInterval = std::chrono::milliseconds(1);
// Each holds a thread, and the memory of its slice.
constexpr size_t kSleepersPerSlot = 8;

}  // namespace

thread_local Scheduler::Slot* Scheduler::own_slot_ = nullptr;

void Scheduler::Usage::Add(double now, double seconds) {
  const double slices = std::exp((rested_at - now) / kFadeSeconds) + seconds / kSliceSeconds;
  rested_at = now + kFadeSeconds * std::log(slices);
}

// It has had more than a slice, and twice as much as the other.
bool Scheduler::Usage::YieldsTo(const Usage& other, double now) const {
  return rested_at > now && rested_at - other.rested_at > kFadeSeconds * std::numbers::ln2;
}

double Scheduler::Seconds(Clock::time_point time) const {
  return std::chrono::duration<double>(time - start_).count();
}

Scheduler::Load Scheduler::load() const {
  const MutexLock lock(mutex_);
  return {slots_ - free_slots_, waiting_tasks_, active_lanes_};
}

size_t Scheduler::FreeSlots() const {
  const MutexLock lock(mutex_);
  return free_slots_;
}

// It starts as if it had just had a slice. So new jobs go in the order they came, and a stream of
// them can't starve an old one.
std::shared_ptr<Lane> Scheduler::NewLane(const std::string& user) {
  const MutexLock lock(mutex_);
  return std::make_shared<Lane>(*this, users_[user], Usage{Seconds(Clock::now())});
}

void Scheduler::Post(Task task) {
  const MutexLock lock(mutex_);
  if (draining_) return;
  if (task.lane->tasks_++ == 0) ++active_lanes_;
  Enqueue(std::move(task));
  FillSlots();
}

void Scheduler::Enqueue(Task task) {
  Lane& lane = *task.lane;
  if (lane.queue_.empty()) lane.user_.waiting.push_back(task.lane);
  const auto place = task.sleeper == nullptr ? lane.queue_.end() : lane.queue_.begin();
  lane.queue_.insert(place, std::move(task));
  ++waiting_tasks_;
}

Lane* Scheduler::NextInLine() {
  const User* best = nullptr;
  for (const auto& [name, user] : users_) {
    if (!user.waiting.empty() && (best == nullptr || user.usage.rested_at < best->usage.rested_at))
      best = &user;
  }
  if (best == nullptr) return nullptr;
  // Among many lanes a sleeper's turn may be far off, and sleepers would pile up to their limit.
  const bool crowded = sleepers_ > kSleepersPerSlot * slots_ / 2;
  const auto claim = [crowded](const std::shared_ptr<Lane>& lane) {
    return std::pair(!crowded || lane->queue_.front().sleeper == nullptr, lane->usage_.rested_at);
  };
  return std::ranges::min_element(best->waiting, {}, claim)->get();
}

void Scheduler::FillSlots() {
  for (; free_slots_ > 0 && waiting_tasks_ > 0; --free_slots_, --waiting_tasks_) {
    Lane& lane = *NextInLine();
    Task task = std::move(lane.queue_.front());
    lane.queue_.pop_front();
    if (lane.queue_.empty()) std::erase(lane.user_.waiting, task.lane);
    if (task.sleeper != nullptr) {
      task.sleeper->has_slot = true;
      task.sleeper->woken.notify_one();
      continue;
    }
    ready_.push_back(std::move(task));
    changed_.notify_one();
    if (ready_.size() <= idle_threads_) continue;
    Guarded([this] {
      mutex_.AssumeHeld();
      threads_.emplace_back([this] { Work(); });
      ++idle_threads_;
    }).IgnoreError();  // The task then waits for a thread that there is.
  }
}

void Scheduler::Charge(Slot& slot, Clock::time_point now) {
  const double seconds = Seconds(now) - Seconds(std::exchange(slot.charged_at, now));
  slot.lane->usage_.Add(Seconds(now), seconds);
  slot.lane->user_.usage.Add(Seconds(now), seconds);
}

void Scheduler::GiveWay(absl::FunctionRef<void()> on_pause) {
  if (active_lanes_.load(std::memory_order_relaxed) < 2 || own_slot_ == nullptr) return;
  Slot& slot = *own_slot_;
  const Clock::time_point now = Clock::now();
  if (now - slot.charged_at < kLookInterval) return;
  MutexLock lock(mutex_);
  Charge(slot, now);
  const Lane* rival = NextInLine();
  if (rival == nullptr) return;
  const Lane& own = *slot.lane;
  // One user's jobs leave half of the sleepers for other users' sake.
  const size_t most = kSleepersPerSlot * slots_;
  const bool yields =
      &rival->user_ == &own.user_
          ? sleepers_ < most / 2 && own.usage_.YieldsTo(rival->usage_, Seconds(now))
          : sleepers_ < most && own.user_.usage.YieldsTo(rival->user_.usage, Seconds(now));
  if (!yields) return;
  on_pause();
  Sleeper sleeper;
  Enqueue({slot.lane, nullptr, &sleeper});
  ++sleepers_;
  ++free_slots_;
  FillSlots();
  sleeper.woken.wait(lock, [&sleeper] { return sleeper.has_slot; });
  --sleepers_;
  slot.charged_at = Clock::now();
}

void Scheduler::Work() {
  MutexLock lock(mutex_);
  while (true) {
    while (ready_.empty() && !(draining_ && active_lanes_ == 0)) changed_.wait(lock);
    if (ready_.empty()) return;
    Task task = std::move(ready_.front());
    ready_.pop_front();
    --idle_threads_;
    lock.unlock();
    Slot slot{std::move(task.lane), Clock::now()};
    own_slot_ = &slot;
    task.work();
    task.work = nullptr;  // What it holds is freed outside the lock.
    own_slot_ = nullptr;
    lock.lock();
    Charge(slot, Clock::now());
    if (--slot.lane->tasks_ == 0) --active_lanes_;
    ++idle_threads_;
    ++free_slots_;
    FillSlots();
    if (draining_) changed_.notify_all();
  }
}

void Scheduler::Drain() {
  MutexLock lock(mutex_);
  draining_ = true;
  changed_.notify_all();
  // The tasks that remain may start more threads.
  while (!threads_.empty()) {
    std::thread thread = std::move(threads_.back());
    threads_.pop_back();
    lock.unlock();
    thread.join();
    lock.lock();
  }
}

void Lane::Hurry() {
  const MutexLock lock(scheduler_.mutex_);
  usage_ = {};
}

void Lane::Share(size_t count, absl::FunctionRef<void(size_t)> work) {
  const size_t helpers = std::min(scheduler_.FreeSlots(), scheduler_.slots() - 1);
  Spread(count, helpers, /*give_way=*/false, [work](size_t item) {
    work(item);
    return absl::OkStatus();
  }).IgnoreError();
}

absl::Status Lane::ForEach(size_t count, const std::function<absl::Status(size_t)>& work) {
  return Spread(count, scheduler_.slots() - 1, /*give_way=*/true, work);
}

absl::Status Lane::Spread(size_t count, size_t helpers, bool give_way,
                          const std::function<absl::Status(size_t)>& work) {
  struct Shared {
    Mutex mutex;
    std::condition_variable finished;
    size_t next ABSL_GUARDED_BY(mutex) = 0;
    size_t running ABSL_GUARDED_BY(mutex) = 0;
    absl::Status status ABSL_GUARDED_BY(mutex);
  };
  // A helper may start after this call has returned. It then finds nothing left, and `work` unused.
  const auto shared = std::make_shared<Shared>();
  const auto help = [this, shared, count, give_way, &work] {
    while (true) {
      // Never with an item in hand: the caller may be waiting for that in a slot.
      if (give_way) GiveWay();
      MutexLock lock(shared->mutex);
      if (shared->next == count || !shared->status.ok()) return;
      const size_t item = shared->next++;
      ++shared->running;
      lock.unlock();
      const absl::Status status = Guarded([&] { return work(item); });
      lock.lock();
      shared->status.Update(status);
      if (--shared->running == 0) shared->finished.notify_all();
    }
  };
  Guarded([&] {
    for (size_t i = 1; i < std::min(count, helpers + 1); ++i) Post(help);
  }).IgnoreError();  // It can do without helpers.
  help();
  MutexLock lock(shared->mutex);
  while (shared->running > 0) shared->finished.wait(lock);
  return shared->status;
}

}  // namespace hmcd::jobs
