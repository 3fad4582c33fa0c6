#ifndef HMCD_SERVER_SERVICE_SERVICE_H_
#define HMCD_SERVER_SERVICE_SERVICE_H_

#include <chrono>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "hmcd/v1/service.pb.h"
#include "server/execution/active_jobs.h"
#include "server/execution/metrics.h"
#include "server/jobs/limits.h"
#include "server/planning/libraries.h"
#include "server/policy/access.h"
#include "server/policy/policy.h"
#include "server/policy/quotas.h"
#include "server/policy/sessions.h"
#include "server/results/catalog.h"
#include "server/service/intake.h"
#include "server/service/job_editor.h"
#include "server/service/job_reader.h"
#include "server/service/own_models.h"
#include "server/store/store.h"
#include "server/threads/periodic_task.h"
#include "server/threads/scheduler.h"
#include "server/threads/thread_pool.h"

namespace hmcd::jobs {

// All that the API does, apart from any transport; proto/hmcd/v1/service.proto is its contract.
// Thread-safe. Its calls may block, and its streams may not outlive it.
class Service {
 public:
  struct Options {
    size_t threads = 1;
    // How long a chain has a worker before it stores its draws and gives way.
    std::chrono::microseconds slice = std::chrono::milliseconds(100);
    Policy policy = {};
    Libraries::Places places = {};
    slurm::Cluster* cluster = nullptr;  // It must outlive the service.
  };

  Service(store::Store& store, Options options);
  ~Service() { SuspendJobs(); }

  // Takes up the jobs that had not ended when the store was last closed.
  absl::Status ResumeJobs();
  // Leaves the running jobs at fresh checkpoints. They, and any that are made from then on, wait
  // for the next service of the store.
  void SuspendJobs();
  // Not those that wait for a client.
  bool HasRunningJobs() const;

  // `authorization` is the value of that header, or empty.
  absl::StatusOr<Caller> Authenticate(absl::string_view authorization) {
    return jobs::Authenticate(store_, authorization);
  }

  Sessions& sessions() { return sessions_; }
  Metrics& metrics() { return metrics_; }
  // By which workers come in.
  std::vector<workers::WorkerListener*> WorkerListeners();
  std::string MetricsText();
  v1::Server GetServer() const;
  absl::StatusOr<v1::ListModelsResponse> ListModels(const Caller& caller,
                                                    const v1::ListModelsRequest& request);
  absl::StatusOr<v1::ListFamiliesResponse> ListFamilies(const Caller& caller,
                                                        const v1::ListFamiliesRequest& request);
  absl::StatusOr<v1::Usage> GetUsage(const Caller& caller, const v1::GetUsageRequest& request);

  // The rest of the API.
  Intake& intake() { return intake_; }
  JobReader& reader() { return reader_; }
  JobEditor& editor() { return editor_; }
  OwnModels& own_models() { return own_models_; }

 private:
  void CleanUp();

  store::Store& store_;
  const Options options_;
  const InputLimits limits_ = options_.policy.LimitsInForce();
  Sessions sessions_{store_};
  Metrics metrics_;
  Sources sources_;
  ThreadPool waiting_threads_{kMaxWaitingThreads, kMaxWaitingThreads};
  Scheduler scheduler_;
  Catalog catalog_;
  ActiveJobs active_jobs_;
  Quotas quotas_;
  Intake intake_;
  JobReader reader_;
  JobEditor editor_;
  OwnModels own_models_;
  absl::Status last_cleanup_;  // CleanUp's own.
  // Apart, as freeing much space takes long.
  PeriodicTask tending_;
  PeriodicTask cleaning_;
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_SERVICE_SERVICE_H_
