#ifndef HMCD_SERVER_EXECUTION_ACTIVE_JOBS_H_
#define HMCD_SERVER_EXECUTION_ACTIVE_JOBS_H_

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "base/mutex.h"
#include "server/execution/run.h"
#include "server/policy/policy.h"
#include "server/results/catalog.h"

namespace hmcd::jobs {

// The jobs that have not ended. It starts each as soon as there is memory for it. Thread-safe.
class ActiveJobs {
 public:
  struct Counts {
    int64_t jobs() const { return queued + running + paused; }

    int64_t queued = 0;
    int64_t running = 0;
    int64_t paused = 0;
    int64_t unhosted = 0;      // Those of the paused that wait for a client.
    int64_t memory_bytes = 0;  // Of those that have been started.
  };

  // It sets the environment's `on_end` itself.
  ActiveJobs(Run::Environment environment, const Policy& policy);

  // Has a stored job go on from its checkpoints. One that was halted keeps its memory.
  void Add(const std::shared_ptr<OpenJob>& job);
  // For a job that is still on its way to the store; Confirm must follow once it is there. Until
  // then it starts only if it can at once, and never on Slurm.
  void AddNew(const std::shared_ptr<OpenJob>& job, Plan plan);
  void Confirm(store::Serial serial);
  // Stops the job's run, if it has one; Add or Remove must follow. It may end meanwhile, and
  // otherwise stays as it is stored.
  void Halt(store::Serial serial);
  void Remove(store::Serial serial);
  // For a halted job of a hosted model, which is paused while it has none. The host is dismissed
  // when it is replaced, or the job is removed.
  void SetHost(store::Serial serial, std::shared_ptr<workers::Host> host);
  bool HasHost(store::Serial serial, const workers::Host& host) const;
  void SuspendAll();
  // Retries the paused jobs, and passes on news that watchers have not heard.
  void Tend();

  // Of one user's jobs, or of all.
  Counts Count(const std::optional<std::string>& owner = std::nullopt) const;

 private:
  struct Entry {
    std::shared_ptr<OpenJob> job;
    std::shared_ptr<Run> run;
    std::string owner;
    int64_t memory_bytes = 0;
    bool stored = true;
    bool started = false;
    std::shared_ptr<workers::Host> host;
    bool needs_host = false;     // And has none.
    bool needs_workers = false;  // For a library, on this machine.
    int64_t slurm_chains = 0;
  };
  // Of a user's jobs that have been started.
  struct OwnerUsage {
    int64_t memory_bytes = 0;
    int64_t library_jobs = 0;
    int64_t slurm_chains = 0;
  };

  Entry& Enter(const std::shared_ptr<OpenJob>& job, std::optional<Plan> plan)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool FitsOwner(const Entry& entry) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool HasWorkers(const Entry& entry) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool FitsServer(const Entry& entry) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  std::string ReasonToWait(const Entry& entry) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Start(Entry& entry) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void SetStarted(Entry& entry, bool started) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void StartWaiting() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Run::Environment environment_;
  const Policy& policy_;
  mutable Mutex mutex_;
  std::map<store::Serial, Entry> entries_ ABSL_GUARDED_BY(mutex_);
  int64_t memory_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  std::map<std::string, OwnerUsage> usage_by_owner_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_EXECUTION_ACTIVE_JOBS_H_
