#ifndef HMCD_SERVER_JOBS_RUN_H_
#define HMCD_SERVER_JOBS_RUN_H_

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
#include "server/jobs/catalog.h"
#include "server/jobs/plan.h"
#include "server/jobs/thread_pool.h"
#include "server/sampler/chain.h"
#include "server/store/store.h"

namespace hmcd::jobs {

// Takes one job from its checkpoints to its end. It builds the model, then has the workers advance
// each chain a slice at a time. A chain goes to the back of the queue after each slice, so all jobs
// share the workers. Nothing is published before it is stored. Thread-safe.
class Run : public std::enable_shared_from_this<Run> {
 public:
  struct Environment {
    store::Store& store;
    ThreadPool& workers;
    std::chrono::microseconds slice;
    std::function<void(store::Serial)> on_end;
  };

  // Without a plan, it makes one from the stored job.
  Run(Environment environment, std::shared_ptr<OpenJob> job, std::optional<Plan> plan);

  void Start();

  // Returns when the job has ended. The slices under way are cut short, and kept.
  void Cancel();

  // Cuts short the slices under way and starts no more, leaving the job to be resumed.
  void Suspend() { stop_.request_stop(); }

 private:
  using Clock = std::chrono::steady_clock;
  struct Ending {
    v1::Job::State state;
    std::string reason;
  };

  void Post(std::function<absl::Status()> step);
  absl::Status Prepare();
  absl::Status RestoreChains();
  void NoteModel(const BuiltModel& built);
  absl::Status AdvanceChain(size_t index);
  void NoteSlice(store::SliceRecord slice);
  int64_t EndRow() const;

  void RequestEnd(Ending ending);  // Needs the lock.
  // Stores what is unsaved, if that is due, and publishes it. Ends the job if it is time to.
  void Save();
  void SummarizeAhead(const Snapshot& snapshot);
  Snapshot Failed(const absl::Status& status);

  const Environment environment_;
  const std::shared_ptr<OpenJob> job_;
  std::stop_source stop_;

  // Set by Prepare. After it, each chain belongs to the one task that is advancing it.
  std::optional<Plan> plan_;
  std::shared_ptr<const Model> model_;
  std::vector<sampler::Chain> chains_;
  Clock::time_point origin_;  // When the job would have started, had it never been interrupted.

  std::mutex save_mutex_;  // Taken before the next. Keeps the saves in order.
  std::mutex mutex_;       // Guards the rest, and all changes to the job.
  std::condition_variable ended_;
  Snapshot latest_;  // With what is unsaved.
  std::vector<std::shared_ptr<const store::SliceRecord>> unsaved_;
  bool save_due_ = false;
  Clock::time_point last_save_ = Clock::now();
  int slices_under_way_ = 0;
  std::optional<Ending> ending_;
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_JOBS_RUN_H_
