#ifndef HMCD_SERVER_EXECUTION_SLURM_RUNNER_H_
#define HMCD_SERVER_EXECUTION_SLURM_RUNNER_H_

#include <functional>
#include <memory>
#include <stop_token>
#include <string>

#include "hmcd/worker/worker.pb.h"
#include "server/planning/plan.h"
#include "server/policy/policy.h"
#include "server/threads/cache.h"
#include "server/threads/scheduler.h"

namespace hmcd::jobs {

// The inside of a Slurm worker, apart from any transport. It plans a job just as the server does,
// so a library runs in processes of its own here too. Thread-safe.
class SlurmRunner {
 public:
  struct Model;
  // What one of the worker's calls has been told so far.
  struct CallState {
    // Asks the server for the job's data.
    std::function<absl::StatusOr<std::string>()> fetch;
    v1::Job job = {};
    std::shared_ptr<Model> model = nullptr;
  };

  // `folder` is where the workers of libraries find its socket.
  SlurmRunner(const worker::WorkerConfig& config, const std::string& folder);

  workers::WorkerListener& listener() { return sources_.libraries.listener(); }

  worker::Report Answer(const worker::Order& order, CallState& call_state,
                        const std::stop_token& stop);

 private:
  absl::Status Execute(const worker::Order& order, CallState& call_state, const Control& control,
                       worker::Report& report);
  absl::StatusOr<std::shared_ptr<const Content>> DataOf(const CallState& call_state,
                                                        const std::stop_token& stop);
  absl::StatusOr<Cache<Model>::Made> Build(const CallState& call_state, bool fresh,
                                           const Control& control);
  absl::Status InSlot(const std::function<absl::Status()>& work);

  const Policy policy_;
  Sources sources_;
  Cache<const Content> data_;
  Cache<Model> models_;
  Scheduler scheduler_;
  const std::shared_ptr<Lane> lane_ = scheduler_.NewLane("");
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_EXECUTION_SLURM_RUNNER_H_
