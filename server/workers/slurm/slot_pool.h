#ifndef HMCD_SERVER_WORKERS_SLURM_SLOT_POOL_H_
#define HMCD_SERVER_WORKERS_SLURM_SLOT_POOL_H_

#include <condition_variable>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "base/mutex.h"
#include "server/workers/slurm/commands.h"
#include "server/workers/worker_listener.h"

namespace hmcd::slurm {

// A core of a worker's, and the call by which it gets its orders.
struct Slot {
  TaskId task;
  worker::Hello hello;
  std::shared_ptr<workers::WorkerPipe> pipe;
};

// Lends the workers' cores to chains. A free one goes to the user who holds the fewest, and among
// that user's chains to the one that has waited longest. Thread-safe.
class SlotPool {
 public:
  class JobChains;
  class Lease;
  struct Demand {
    int64_t chains = 0;  // That have a slot, or could use one.
    int64_t widest = 0;  // The most of them in one job.
    bool waiting = false;
    // Since the last TakeDemand: the most chains at a time, and whether NoteCancel was called.
    int64_t peak = 0;
    bool cancelled = false;
  };

  void Add(Slot slot);
  // Forgets the slots whose calls have ended, and returns the tasks that have any left.
  std::set<TaskId> Connected();
  // Ends a task's calls.
  void Close(const TaskId& task, const absl::Status& status);
  bool CloseIfIdle(const TaskId& task);
  // Ends the calls of its free slots, which a worker that is alive then makes anew.
  void RenewIdleCalls(const TaskId& task);

  Demand TakeDemand();
  void NoteCancel();
  // Tells those who wait why they do; or that they do in vain.
  void Explain(std::string reason);
  void Refuse(const absl::Status& status);

 private:
  using SlotPointer = std::shared_ptr<const Slot>;
  struct Waiter {
    JobChains& job_chains;
    std::condition_variable_any served = {};
    std::optional<absl::StatusOr<SlotPointer>> outcome = {};
  };
  struct User {
    int64_t held = 0;
    std::multimap<uint64_t, Waiter*> waiting;  // By ticket.
  };
  struct Worker {
    std::vector<SlotPointer> slots;
    int64_t lent = 0;
  };

  User* NextInLine() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  SlotPointer TakeFree(const JobChains& job_chains) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Serve() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void CloseLocked(const TaskId& task, const absl::Status& status)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Mutex mutex_;  // Also guards the jobs.
  std::map<TaskId, Worker> workers_ ABSL_GUARDED_BY(mutex_);
  std::multimap<TaskId, SlotPointer> free_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, User> users_ ABSL_GUARDED_BY(mutex_);
  std::multiset<int64_t> wants_ ABSL_GUARDED_BY(mutex_);  // Of each job.
  Demand demand_ ABSL_GUARDED_BY(mutex_);
  uint64_t next_ticket_ ABSL_GUARDED_BY(mutex_) = 0;
  std::string reason_ ABSL_GUARDED_BY(mutex_);
};

// A chain's hold on a slot. If the slot's call has ended, no one gets it again.
class SlotPool::Lease {
 public:
  Lease(SlotPool& slots, User& user, SlotPointer slot)
      : slots_(slots), user_(user), slot_(std::move(slot)) {}
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  ~Lease();

  const Slot& slot() const { return *slot_; }
  // Whether it should go to a chain that waits. Between equal claims, only if `turn_is_over`.
  bool IsWanted(bool turn_is_over) const;

 private:
  SlotPool& slots_;
  User& user_;
  const SlotPointer slot_;
};

// The chains of one job.
class SlotPool::JobChains {
 public:
  JobChains(SlotPool& slots, const std::string& owner);
  JobChains(const JobChains&) = delete;
  JobChains& operator=(const JobChains&) = delete;
  ~JobChains();

  // How many slots it could use.
  void Want(int64_t count);

  // A chain that has had a turn queues behind all others. One that hasn't has the place of its job.
  // `on_wait` hears the reason twice a second.
  absl::StatusOr<std::unique_ptr<Lease>> Await(bool had_turn, const std::stop_token& stop,
                                               absl::FunctionRef<void(const std::string&)> on_wait);

 private:
  friend class SlotPool;

  SlotPool& slots_;
  User* user_;
  uint64_t ticket_;
  std::multiset<int64_t>::iterator want_;
  std::set<TaskId> used_tasks_;  // Those that may have its model already.
};

}  // namespace hmcd::slurm

#endif  // HMCD_SERVER_WORKERS_SLURM_SLOT_POOL_H_
