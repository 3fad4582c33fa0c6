#ifndef HMCD_SERVER_EXECUTION_RUN_H_
#define HMCD_SERVER_EXECUTION_RUN_H_

#include <chrono>
#include <condition_variable>
#include <functional>
#include <memory>
#include <optional>
#include <stop_token>
#include <vector>

#include "absl/status/status.h"
#include "base/mutex.h"
#include "models/model.h"
#include "server/execution/metrics.h"
#include "server/execution/pace.h"
#include "server/jobs/limits.h"
#include "server/planning/plan.h"
#include "server/results/catalog.h"
#include "server/sampler/chain.h"
#include "server/store/store.h"
#include "server/threads/thread_pool.h"
#include "server/workers/engine.h"
#include "server/workers/host.h"
#include "server/workers/slurm/cluster.h"

namespace hmcd::jobs {

// Takes one job from its checkpoints to its end. It builds the model, then advances each chain a
// slice at a time, as tasks of the job's lane. No draw is published before it is stored: while the
// store refuses them, the job is paused. Thread-safe.
class Run : public std::enable_shared_from_this<Run> {
 public:
  struct Environment {
    store::Store& store;
    Metrics& metrics;
    Sources& sources;
    slurm::Cluster* cluster;      // Null if there is none.
    ThreadPool& waiting_threads;  // For the steps of a job whose arithmetic is done elsewhere.
    std::chrono::microseconds slice;
    std::function<void()> on_pause;
    std::function<void(store::Serial)> on_end = nullptr;
  };

  // Without a plan, it makes one from the stored job. A hosted model needs its host to start.
  Run(const Environment& environment, std::shared_ptr<OpenJob> job, std::optional<Plan> plan,
      std::shared_ptr<workers::Host> host);

  void Start();

  // Cuts short the slices under way and starts no more, leaving the job to be resumed.
  void Suspend() { stop_.request_stop(); }

  // The same, but it returns only when it will never touch the job again. That may have ended.
  void Halt();

  // If the job is paused, tries again to store its draws.
  void Retry();

 private:
  using Clock = std::chrono::steady_clock;
  struct Ending {
    v1::Job::State state;
    std::string reason;
  };

  // The steps.
  void Post(std::function<absl::Status()> step);
  absl::Status Prepare();
  absl::Status RestoreChains();
  std::unique_ptr<workers::Engine> NewEngine(const v1::Job& record);
  void NoteModel(const workers::Engine::Prepared& prepared);
  absl::Status AdvanceChain(size_t index, int64_t max_rows = kMaxBlockValues);
  void NoteSlice(store::SliceRecord slice);
  absl::Status TestTarget();

  // Stores what is unsaved, if that is due, and publishes it. Ends the job if it is time to.
  void Save();
  absl::Status Commit(const Snapshot& before, const Snapshot& after,
                      std::span<const std::shared_ptr<const store::SliceRecord>> slices);
  void SummarizeAhead(const Snapshot& snapshot);
  // The job is queued for this reason, or if it is empty, running.
  void NoteWait(const std::string& reason);
  void NoteWarning(const Warning& warning);

  bool AtGoal() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return latest_.ShortestDraws() == goal_;
  }
  void PostChains() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void RequestEnd(Ending ending) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Pause(const absl::Status& status) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Unpause() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void RestartClock() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Announce(Snapshot stored) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Environment& environment_;
  const std::shared_ptr<OpenJob> job_;
  const std::shared_ptr<workers::Host> host_;
  const bool on_slurm_;
  std::stop_source stop_;

  // Set by Prepare. After it, each chain belongs to the one task that is advancing it.
  std::optional<Plan> plan_;
  std::unique_ptr<workers::Engine> engine_;
  std::vector<sampler::Chain> chains_;

  Mutex save_mutex_ ABSL_ACQUIRED_BEFORE(mutex_);  // Keeps the saves in order.
  Mutex mutex_;                                    // Also guards all changes to the job.
  Snapshot latest_ ABSL_GUARDED_BY(mutex_);        // With what is unsaved.
  // The draws at which each chain stops, for good or for a test.
  int64_t goal_ ABSL_GUARDED_BY(mutex_);
  // When the job would have started, had it never been interrupted.
  Clock::time_point origin_ ABSL_GUARDED_BY(mutex_);
  Pace pace_ ABSL_GUARDED_BY(mutex_);
  std::vector<std::shared_ptr<const store::SliceRecord>> unsaved_ ABSL_GUARDED_BY(mutex_);
  bool save_due_ ABSL_GUARDED_BY(mutex_) = false;
  Clock::time_point last_save_ ABSL_GUARDED_BY(mutex_) = Clock::now();
  int slices_under_way_ ABSL_GUARDED_BY(mutex_) = 0;
  std::condition_variable slice_ended_;
  bool paused_ ABSL_GUARDED_BY(mutex_) = false;
  std::vector<size_t> paused_chains_ ABSL_GUARDED_BY(mutex_);
  std::optional<Ending> ending_ ABSL_GUARDED_BY(mutex_);
  // The job has ended, or is no longer this run's.
  bool retired_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_EXECUTION_RUN_H_
