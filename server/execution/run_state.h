#ifndef HMCD_SERVER_EXECUTION_RUN_STATE_H_
#define HMCD_SERVER_EXECUTION_RUN_STATE_H_

#include <chrono>
#include <condition_variable>
#include <functional>
#include <memory>
#include <optional>
#include <stop_token>
#include <vector>

#include "base/mutex.h"
#include "server/execution/metrics.h"
#include "server/execution/pace.h"
#include "server/results/catalog.h"
#include "server/store/store.h"
#include "server/workers/engine.h"

namespace hmcd::jobs {

// Where a running job stands, and so what is to be done next. It stores each change and then
// publishes it: while the store refuses draws, the job is paused. Thread-safe.
class RunState {
 public:
  struct Environment {
    store::Store& store;
    Metrics& metrics;
    std::chrono::microseconds slice;
    std::function<void()> on_pause;
    std::function<void(store::Serial)> on_end = nullptr;
  };
  // What it asks for. They are called under its lock, so they must be quick, and not call it.
  struct Steps {
    std::function<void(size_t chain)> advance;
    std::function<void(size_t chain)> rest;
    std::function<void()> test_target;
  };

  RunState(const Environment& environment, std::shared_ptr<OpenJob> job, Steps steps);

  // Cuts short the slices under way and starts no more, leaving the job to be resumed.
  void Suspend() { stop_.request_stop(); }
  // The same, but it returns only when it will never touch the job again. That may have ended.
  void Halt();
  // If the job is paused, tries again to store its draws.
  void Retry();
  // Stops at those two, and when the job is to end.
  std::stop_token stop() const { return stop_.get_token(); }

  // Publishes the job in this state, and returns it; or nothing after a stop.
  std::optional<Snapshot> Begin(v1::Job::State state);
  // The model is ready, so the chains can go. `modes` are as in store::Parameters.
  void NoteModel(const workers::Engine::Prepared& prepared, std::vector<double> modes);
  // The job is queued for this reason, or if it is empty, running.
  void NoteWait(const std::string& reason);
  void NoteWarning(const Warning& warning);
  void NoteFailure(const absl::Status& status);
  // Of all chains at their goal, which has the job end or go on.
  void NoteTest(const v1::Summary& summary);

  // The draws at which the chain is to stop, and then EndSlice must follow. Nothing after a stop,
  // or during a pause, at whose end the chain is advanced again.
  std::optional<int64_t> BeginSlice(size_t chain);
  void NoteSlice(store::SliceRecord slice);
  void EndSlice();

  // Stores what is unsaved, if that is due, and publishes it. Ends the job if it is time to.
  void Save();

 private:
  using Clock = std::chrono::steady_clock;
  struct Ending {
    v1::Job::State state;
    std::string reason;
  };

  absl::Status Commit(const Snapshot& before, const Snapshot& after,
                      std::span<const std::shared_ptr<const store::SliceRecord>> slices);
  void SummarizeAhead(const Snapshot& snapshot);

  bool AtGoal() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return latest_.ShortestDraws() == goal_;
  }
  v1::Job& ChangeRecord() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void AdvanceToGoal() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void RequestEnd(Ending ending) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Pause(const absl::Status& status) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Unpause() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void RestartClock() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Announce(Snapshot stored) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Environment& environment_;
  const std::shared_ptr<OpenJob> job_;
  const Steps steps_;
  std::stop_source stop_;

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

#endif  // HMCD_SERVER_EXECUTION_RUN_STATE_H_
