#ifndef HMCD_SERVER_WORKERS_SLURM_SEATS_H_
#define HMCD_SERVER_WORKERS_SLURM_SEATS_H_

#include <condition_variable>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/workers/door.h"
#include "server/workers/slurm/commands.h"

namespace hmcd::slurm {

// A core of a worker's, and the call by which it gets its orders.
struct Seat {
  TaskId task;
  worker::Hello hello;
  std::shared_ptr<workers::WorkerPipe> pipe;
};

// Lends the workers' cores to chains. A free one goes to the user who holds the fewest, and among
// that user's chains to the one that has waited longest. Thread-safe.
class Seats {
 public:
  class Party;
  class Lease;
  struct Demand {
    int64_t chains = 0;  // That have a seat, or could use one.
    int64_t widest = 0;  // The most of them in one job.
    bool waiting = false;
    // Since the last TakeDemand: the most chains at a time, and whether NoteCancel was called.
    int64_t peak = 0;
    bool cancelled = false;
  };

  void Add(Seat seat);
  // Forgets the seats whose calls have ended, and returns the tasks that have any left.
  std::set<TaskId> Connected();
  // Ends a task's calls.
  void Close(const TaskId& task, const absl::Status& status);
  bool CloseIfIdle(const TaskId& task);
  // Ends the calls of its free seats, which a worker that is alive then makes anew.
  void Doubt(const TaskId& task);

  Demand TakeDemand();
  void NoteCancel();
  // Tells those who wait why they do; or that they do in vain.
  void Explain(std::string reason);
  void Refuse(const absl::Status& status);

 private:
  using SeatPointer = std::shared_ptr<const Seat>;
  struct Waiter {
    Party& party;
    std::condition_variable_any served = {};
    std::optional<absl::StatusOr<SeatPointer>> outcome = {};
  };
  struct User {
    int64_t held = 0;
    std::multimap<uint64_t, Waiter*> waiting;  // By ticket.
  };
  struct Worker {
    std::vector<SeatPointer> seats;
    int64_t lent = 0;
  };

  // These need the lock.
  User* Neediest();
  SeatPointer TakeFree(const Party& party);
  void Serve();
  void CloseLocked(const TaskId& task, const absl::Status& status);

  std::mutex mutex_;  // Guards the rest, and the parties.
  std::map<TaskId, Worker> workers_;
  std::multimap<TaskId, SeatPointer> free_;
  std::map<std::string, User> users_;
  std::multiset<int64_t> wants_;  // Of each party.
  Demand demand_;
  uint64_t next_ticket_ = 0;
  std::string reason_;
};

// A chain's hold on a seat. If the seat's call has ended, no one gets it again.
class Seats::Lease {
 public:
  Lease(Seats& seats, User& user, SeatPointer seat)
      : seats_(seats), user_(user), seat_(std::move(seat)) {}
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  ~Lease();

  const Seat& seat() const { return *seat_; }
  // Whether it should go to a chain that waits. Between equal claims, only if `turn_is_over`.
  bool IsWanted(bool turn_is_over) const;

 private:
  Seats& seats_;
  User& user_;
  const SeatPointer seat_;
};

// The chains of one job.
class Seats::Party {
 public:
  Party(Seats& seats, const std::string& owner);
  Party(const Party&) = delete;
  Party& operator=(const Party&) = delete;
  ~Party();

  // How many seats it could use.
  void Want(int64_t count);

  // A chain that has had a turn queues behind all others. One that hasn't has the place of its job.
  // `on_wait` hears the reason twice a second.
  absl::StatusOr<std::unique_ptr<Lease>> Await(bool had_turn, const std::stop_token& stop,
                                               absl::FunctionRef<void(const std::string&)> on_wait);

 private:
  friend class Seats;

  Seats& seats_;
  User* user_;
  uint64_t ticket_;
  std::multiset<int64_t>::iterator want_;
  std::set<TaskId> acquainted_;  // Those that may have its model already.
};

}  // namespace hmcd::slurm

#endif  // HMCD_SERVER_WORKERS_SLURM_SEATS_H_
