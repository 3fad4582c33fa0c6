#ifndef HMCD_SERVER_EXECUTION_RUN_H_
#define HMCD_SERVER_EXECUTION_RUN_H_

#include <chrono>
#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <stop_token>
#include <vector>

#include "absl/status/status.h"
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

  // These need the lock.
  bool AtGoal() const { return latest_.ShortestDraws() == goal_; }
  void PostChains();
  void RequestEnd(Ending ending);
  void Pause(const absl::Status& status);
  void Unpause();
  void RestartClock();
  void Announce(Snapshot stored);

  const Environment& environment_;
  const std::shared_ptr<OpenJob> job_;
  const std::shared_ptr<workers::Host> host_;
  const bool on_slurm_;
  std::stop_source stop_;

  // Set by Prepare. After it, each chain belongs to the one task that is advancing it.
  std::optional<Plan> plan_;
  std::unique_ptr<workers::Engine> engine_;
  std::vector<sampler::Chain> chains_;

  std::mutex save_mutex_;     // Taken before the next. Keeps the saves in order.
  std::mutex mutex_;          // Guards the rest, and all changes to the job.
  Snapshot latest_;           // With what is unsaved.
  int64_t goal_;              // The draws at which each chain stops, for good or for a test.
  Clock::time_point origin_;  // When the job would have started, had it never been interrupted.
  Pace pace_;
  std::vector<std::shared_ptr<const store::SliceRecord>> unsaved_;
  bool save_due_ = false;
  Clock::time_point last_save_ = Clock::now();
  int slices_under_way_ = 0;
  std::condition_variable slice_ended_;
  bool paused_ = false;
  std::vector<size_t> paused_chains_;
  std::optional<Ending> ending_;
  bool retired_ = false;  // The job has ended, or is no longer this run's.
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_EXECUTION_RUN_H_
