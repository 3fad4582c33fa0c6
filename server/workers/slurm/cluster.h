#ifndef HMCD_SERVER_WORKERS_SLURM_CLUSTER_H_
#define HMCD_SERVER_WORKERS_SLURM_CLUSTER_H_

#include <future>
#include <optional>
#include <stop_token>
#include <string>
#include <thread>

#include "hmcd/worker/worker.pb.h"
#include "server/store/store.h"
#include "server/workers/slurm/commands.h"
#include "server/workers/slurm/slot_pool.h"
#include "server/workers/slurm/worker_registry.h"

namespace hmcd::slurm {

// Keeps as many workers in Slurm as the chains can use. It polls and cancels on a thread of its
// own, and submits on another. Thread-safe.
class Cluster {
 public:
  // `place` tells this server from others that the same Unix user runs: its host and its folder.
  Cluster(Options options, store::Store& store, const std::string& place);

  // Takes over the workers of the store's last server, if that asked Slurm for the same.
  absl::Status Inherit();
  // Once workers can call. `config` lacks what the options give.
  void Start(worker::WorkerConfig config);
  // Leaves the running workers for the next server, and takes the others out of Slurm's queue.
  void Stop();

  const Options& options() const { return options_; }
  SlotPool& slots() { return slots_; }
  WorkerRegistry& registry() { return registry_; }
  const WorkerRegistry& registry() const { return registry_; }

 private:
  // sbatch may take minutes.
  struct Submission {
    store::ArrayRecord array;
    std::future<absl::StatusOr<int64_t>> id;
    std::jthread thread;
  };

  void Tend(const std::stop_token& stop);
  void Poll(const std::stop_token& stop);
  void PollSoon();
  void RemoveSpareWorkers(const SlotPool::Demand& demand, int64_t tasks);
  void DoCleanup(const std::stop_token& stop);
  void StartWorker(const SlotPool::Demand& demand, const WorkerRegistry::Counts& counts);
  void Submit(int64_t count);
  void FinishSubmission();
  void NoteOutcome(const absl::Status& status);
  int64_t WorkersFor(int64_t chains) const;
  Seconds ShortestRest() const;
  std::string ReasonToWait(const WorkerRegistry::Counts& counts) const;

  Options options_;
  store::Store& store_;
  const Queue queue_;
  const std::string settings_hash_;
  SlotPool slots_;
  WorkerRegistry registry_{options_, slots_};

  // The thread's own.
  worker::WorkerConfig config_;
  bool settled_ = false;  // Slurm's queue is known to hold nothing that the registry doesn't.
  Clock::time_point polled_at_;
  Seconds poll_rest_{0};
  Clock::time_point submitted_at_;
  Clock::time_point supplied_at_;  // When no worker was last lacking,
  Clock::time_point needed_at_;    // and none was last to spare.
  Clock::time_point cancelled_at_;
  absl::Status outage_;
  absl::Status refusal_;  // It holds until the next try.
  std::optional<Submission> submission_;
  std::jthread thread_;
};

}  // namespace hmcd::slurm

#endif  // HMCD_SERVER_WORKERS_SLURM_CLUSTER_H_
