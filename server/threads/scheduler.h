#ifndef HMCD_SERVER_THREADS_SCHEDULER_H_
#define HMCD_SERVER_THREADS_SCHEDULER_H_

#include <atomic>
#include <chrono>
#include <cmath>
#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "absl/status/status.h"
#include "base/executor.h"
#include "base/mutex.h"

namespace hmcd::jobs {

// Shares a number of slots among users, and each user's share among that user's jobs. A task runs
// only while it has a slot. A free one goes to the user who has had the least time lately, and
// among that user's jobs to the one that has.
//
// A task that calls GiveWay lends its slot to one whose claim is far better, and its thread sleeps
// meanwhile. So a newcomer starts within a millisecond, however long the others' tasks are.
// Thread-safe.
class Scheduler {
 public:
  class Lane;
  struct Load {
    size_t busy_slots;
    size_t waiting_tasks;
    size_t active_lanes;
  };

  explicit Scheduler(size_t slots) : slots_(slots), free_slots_(slots) {}
  ~Scheduler() { Drain(); }

  size_t slots() const { return slots_; }
  Load load() const;

  // It may outlive the scheduler, but not be used after it.
  std::shared_ptr<Lane> NewLane(const std::string& user);

  // Runs what is queued, and ends the threads. Tasks that are posted from then on are dropped.
  void Drain();

 private:
  using Clock = std::chrono::steady_clock;

  // Time used, of which the memory fades. It is kept as the moment at which it will have faded to
  // one slice's worth, so that two compare alike at any time: the earlier has the better claim.
  struct Usage {
    void Add(double now, double seconds);
    bool YieldsTo(const Usage& other, double now) const;

    double rested_at = -INFINITY;
  };
  struct User {
    Usage usage;
    std::vector<std::shared_ptr<Lane>> waiting;  // The lanes whose queues aren't empty.
  };
  // A thread that has lent its slot.
  struct Sleeper {
    std::condition_variable woken;
    bool has_slot = false;
  };
  struct Task {
    std::shared_ptr<Lane> lane;
    std::function<void()> work;
    Sleeper* sleeper = nullptr;  // In place of work.
  };
  struct Slot {
    std::shared_ptr<Lane> lane;
    Clock::time_point charged_at;
  };

  void Post(Task task);
  void GiveWay(absl::FunctionRef<void()> on_pause);
  size_t FreeSlots() const;
  void Work();
  double Seconds(Clock::time_point time) const;

  void Enqueue(Task task) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Lane* NextInLine() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void FillSlots() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Charge(Slot& slot, Clock::time_point now) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  static thread_local Slot* own_slot_;

  const size_t slots_;
  const Clock::time_point start_ = Clock::now();
  std::atomic<size_t> active_lanes_ = 0;  // Changed under the lock.
  mutable Mutex mutex_;                   // Also guards the lanes.
  std::map<std::string, User> users_ ABSL_GUARDED_BY(mutex_);
  size_t free_slots_ ABSL_GUARDED_BY(mutex_);
  size_t waiting_tasks_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t sleepers_ ABSL_GUARDED_BY(mutex_) = 0;
  std::deque<Task> ready_ ABSL_GUARDED_BY(mutex_);  // They need only a thread.
  std::condition_variable changed_;
  std::vector<std::thread> threads_ ABSL_GUARDED_BY(mutex_);
  size_t idle_threads_ ABSL_GUARDED_BY(mutex_) = 0;
  bool draining_ ABSL_GUARDED_BY(mutex_) = false;
};

// The tasks of one job. They start in the order they come.
class Scheduler::Lane final : public Executor, public std::enable_shared_from_this<Lane> {
 public:
  Lane(Scheduler& scheduler, User& user, Usage usage)
      : scheduler_(scheduler), user_(user), usage_(usage) {}

  const Scheduler& scheduler() const { return scheduler_; }

  void Post(std::function<void()> task) { scheduler_.Post({shared_from_this(), std::move(task)}); }

  // Puts it before its user's other lanes, for a moment.
  void Hurry();

  // Runs work(0), …, work(count − 1) on the calling thread, helped by slots that fall to this lane,
  // and returns the first error. It gives way between items.
  absl::Status ForEach(size_t count, const std::function<absl::Status(size_t)>& work);

  // Only slots that are free now help. `work` must not throw.
  void Share(size_t count, absl::FunctionRef<void(size_t)> work) override;

  // Does nothing on a thread that has no slot.
  using Executor::GiveWay;
  void GiveWay(absl::FunctionRef<void()> on_pause) override { scheduler_.GiveWay(on_pause); }

 private:
  friend class Scheduler;

  absl::Status Spread(size_t count, size_t helpers, bool give_way,
                      const std::function<absl::Status(size_t)>& work);

  Scheduler& scheduler_;
  User& user_;
  Usage usage_;
  std::deque<Task> queue_;
  size_t tasks_ = 0;  // Queued or begun.
};

using Lane = Scheduler::Lane;

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_THREADS_SCHEDULER_H_
