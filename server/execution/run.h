#ifndef HMCD_SERVER_EXECUTION_RUN_H_
#define HMCD_SERVER_EXECUTION_RUN_H_

#include "server/execution/run_state.h"
#include "server/jobs/limits.h"
#include "server/planning/plan.h"
#include "server/threads/thread_pool.h"
#include "server/workers/host.h"
#include "server/workers/slurm/cluster.h"

namespace hmcd::jobs {

// Does one job's work, as tasks of the job's lane: it prepares the engine, and then advances each
// chain a slice at a time. It reports each result to its state, which asks for the next steps.
class Run : public std::enable_shared_from_this<Run> {
 public:
  struct Environment : RunState::Environment {
    Sources& sources;
    slurm::Cluster* cluster;      // Null if there is none.
    ThreadPool& waiting_threads;  // For the steps of a job whose arithmetic is done elsewhere.
  };

  // Without a plan, it makes one from the stored job. A hosted model needs its host to start.
  Run(const Environment& environment, std::shared_ptr<OpenJob> job, std::optional<Plan> plan,
      std::shared_ptr<workers::Host> host);

  void Start();
  RunState& state() { return state_; }

 private:
  void Post(std::function<absl::Status()> step);
  absl::Status Prepare();
  absl::Status RestoreChains();
  std::unique_ptr<workers::Engine> NewEngine(const v1::Job& record);
  absl::Status AdvanceChain(size_t index, int64_t max_rows = kMaxBlockValues);
  absl::Status TestTarget();

  const Environment& environment_;
  const std::shared_ptr<OpenJob> job_;
  const std::shared_ptr<workers::Host> host_;
  const bool on_slurm_;

  // Set by Prepare. After it, each chain belongs to the one task that is advancing it.
  std::optional<Plan> plan_;
  std::unique_ptr<workers::Engine> engine_;
  std::vector<sampler::Chain> chains_;

  RunState state_;
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_EXECUTION_RUN_H_
