#ifndef HMCD_SERVER_WORKERS_SLURM_WORKER_REGISTRY_H_
#define HMCD_SERVER_WORKERS_SLURM_WORKER_REGISTRY_H_

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/mutex.h"
#include "hmcd/v1/service.pb.h"
#include "server/store/records.h"
#include "server/workers/slurm/slot_pool.h"
#include "server/workers/worker_listener.h"

namespace hmcd::slurm {

// The workers that have been asked for: which may call, and which are lost. It runs no
// command and stores nothing. Thread-safe.
//
// An array's workers have one credential. Each task of it admits one process, and only until it is
// removed from here.
class WorkerRegistry final : public workers::WorkerListener {
 public:
  // What is to be done about those that have been removed.
  struct Cleanup {
    std::vector<TaskId> to_cancel;
    std::vector<int64_t> ended_arrays;
  };
  struct Counts {
    int64_t tasks() const { return connected + starting + pending; }

    int64_t connected = 0;
    int64_t starting = 0;  // Or gone, for all that is known.
    int64_t pending = 0;
    std::string pending_reason;
    bool hung_up = false;  // One has since the last review.
    // Arrays of which a worker ended before it had called, since a good one last came or went; and
    // how the last did.
    int64_t false_starts = 0;
    std::string fault;
  };

  WorkerRegistry(const Options& options, SlotPool& slots) : options_(options), slots_(slots) {}

  absl::Status Admit(const std::string& credential) const override;
  absl::Status Connect(const std::string& credential, const worker::Hello& hello,
                       std::shared_ptr<workers::WorkerPipe> pipe) override;

  // A worker may call before sbatch has named its array. It is then told to call again.
  void Expect(std::string credential_hash);
  // An `inherited` array is an earlier server's, so its faults tell nothing of this one's.
  void Enter(const store::ArrayRecord& array, bool inherited);

  // Removes those that have been silent for too long.
  Counts Review();
  // Removes those that Slurm no longer has. Those that only Slurm has are to be cancelled, unless
  // an array is expected.
  void Reconcile(const std::map<TaskId, Listing>& listed);
  // Removes idle workers, those that haven't called first, until so many are left.
  void ShrinkTo(int64_t count);
  // For a worker that can't be relied on. `fault` lacks a subject.
  void Expel(const TaskId& task, const std::string& fault);
  void ForgetFalseStarts();

  Cleanup TakeCleanup();

  v1::Server::Slurm Describe() const;

 private:
  struct Array {
    std::string credential_hash;
    int64_t tasks;
    bool excused;  // No more false starts count.
  };
  struct Task {
    std::string instance;  // Empty until it has called.
    std::string reason;    // Slurm's.
    // When it last had a call open; or before that, since when Slurm has had it running.
    std::optional<Clock::time_point> heard_at;
    bool missed = false;
  };

  absl::StatusOr<int64_t> ArrayOf(const std::string& credential) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Lose(const TaskId& id, const std::string& fault, bool cancel)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Remove(const TaskId& id, bool cancel) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Options& options_;
  SlotPool& slots_;
  mutable Mutex mutex_;  // Taken before that of the slots.
  std::map<int64_t, Array> arrays_ ABSL_GUARDED_BY(mutex_);
  std::map<TaskId, Task> tasks_ ABSL_GUARDED_BY(mutex_);
  std::string expected_hash_ ABSL_GUARDED_BY(mutex_);
  Cleanup cleanup_ ABSL_GUARDED_BY(mutex_);
  int64_t false_starts_ ABSL_GUARDED_BY(mutex_) = 0;
  std::string fault_ ABSL_GUARDED_BY(mutex_);
  Clock::time_point reviewed_at_ ABSL_GUARDED_BY(mutex_) = Clock::now();
};

}  // namespace hmcd::slurm

#endif  // HMCD_SERVER_WORKERS_SLURM_WORKER_REGISTRY_H_
