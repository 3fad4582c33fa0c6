#ifndef HMCD_SERVER_SERVICE_SERVICE_H_
#define HMCD_SERVER_SERVICE_SERVICE_H_

#include <chrono>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "hmcd/v1/service.pb.h"
#include "server/execution/active_jobs.h"
#include "server/execution/metrics.h"
#include "server/jobs/limits.h"
#include "server/jobs/stream.h"
#include "server/planning/libraries.h"
#include "server/planning/new_job.h"
#include "server/policy/access.h"
#include "server/policy/policy.h"
#include "server/policy/quotas.h"
#include "server/policy/sessions.h"
#include "server/policy/user_counters.h"
#include "server/results/catalog.h"
#include "server/store/store.h"
#include "server/threads/periodic_task.h"
#include "server/threads/scheduler.h"
#include "server/threads/thread_pool.h"
#include "server/workers/host.h"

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
  using Empty = google::protobuf::Empty;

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
  absl::StatusOr<v1::Usage> GetUsage(const Caller& caller, const v1::GetUsageRequest& request);

  // Reading jobs.
  absl::StatusOr<v1::Job> GetJob(const Caller& caller, const v1::GetJobRequest& request);
  absl::StatusOr<v1::ListJobsResponse> ListJobs(const Caller& caller,
                                                const v1::ListJobsRequest& request);
  absl::StatusOr<v1::Summary> GetSummary(const Caller& caller,
                                         const v1::GetSummaryRequest& request);
  StreamOr<v1::WatchJobResponse> WatchJob(const Caller& caller, const v1::WatchJobRequest& request,
                                          Waker waker);
  StreamOr<v1::ReadDrawsResponse> ReadDraws(const Caller& caller,
                                            const v1::ReadDrawsRequest& request);
  StreamOr<v1::ReadTrajectoriesResponse> ReadTrajectories(
      const Caller& caller, const v1::ReadTrajectoriesRequest& request);
  StreamOr<v1::PredictResponse> Predict(const Caller& caller, const v1::PredictRequest& request);
  StreamOr<v1::LooResponse> Loo(const Caller& caller, const v1::LooRequest& request);

  // Taking in data and jobs.
  struct Upload {
    Caller caller;
    Quotas::PendingUpload pending;
    std::unique_ptr<store::Upload> file;
  };
  absl::StatusOr<std::unique_ptr<Upload>> BeginUpload(const Caller& caller);
  // For a size that is known beforehand.
  absl::Status CheckUploadSize(int64_t bytes) const;
  absl::Status AddToUpload(Upload& upload, absl::string_view bytes);
  absl::StatusOr<v1::UploadDataResponse> FinishUpload(Upload& upload);
  absl::StatusOr<v1::DataDescription> DescribeData(const Caller& caller,
                                                   const v1::DescribeDataRequest& request);
  absl::StatusOr<v1::ListSubsetsResponse> ListSubsets(const Caller& caller,
                                                      const v1::ListSubsetsRequest& request);
  absl::StatusOr<v1::Job> CreateJob(const Caller& caller, const v1::CreateJobRequest& request);

  // Users' own models.
  absl::StatusOr<v1::GradientCheck> CheckGradient(const Caller& caller,
                                                  const v1::CheckGradientRequest& request);
  // `first` is the call's first message. The caller must run the result once the call has ended.
  using OnCallEnd = std::function<void()>;
  absl::StatusOr<OnCallEnd> HostModel(const Caller& caller, const v1::HostModelRequest& first,
                                      const std::shared_ptr<workers::HostPipe>& pipe);

  // Changing and deleting jobs.
  absl::StatusOr<v1::Job> CancelJob(const Caller& caller, const v1::CancelJobRequest& request);
  absl::StatusOr<v1::Job> ExtendJob(const Caller& caller, const v1::ExtendJobRequest& request);
  absl::StatusOr<v1::Job> ShareJob(const Caller& caller, const v1::ShareJobRequest& request);
  absl::StatusOr<Empty> DeleteJob(const Caller& caller, const v1::DeleteJobRequest& request);
  absl::StatusOr<v1::DeleteUploadsResponse> DeleteUploads(const Caller& caller,
                                                          const v1::DeleteUploadsRequest& request);

 private:
  using JobPointer = std::shared_ptr<OpenJob>;

  absl::StatusOr<std::optional<v1::Job>> JobOfRequest(const Caller& caller,
                                                      const v1::CreateJobRequest& request);
  absl::Status CheckPlacement(const v1::Job& job) const;
  absl::Status CheckQuotas(const NewJob& job);
  absl::StatusOr<v1::Job> Admit(const v1::CreateJobRequest& request, NewJob& job);

  // Calls `change` on a job that the caller may change, while no one else can. Returns the job.
  absl::StatusOr<v1::Job> Change(const Caller& caller, const std::string& name,
                                 const std::function<absl::Status(const JobPointer&)>& change);
  // Calls `change` while the job's run is halted. The job then goes on, unless it has ended.
  absl::Status Interrupt(const JobPointer& job, const std::function<absl::Status()>& change);
  // For a halted job, unless it has ended.
  absl::Status End(const JobPointer& job, v1::Job::State state, absl::string_view reason = "");
  absl::Status Extend(const JobPointer& job, const v1::ExtendJobRequest& request);
  absl::Status Delete(const JobPointer& job);
  absl::Status DeleteExpired();
  void CleanUp();

  absl::StatusOr<Plan> PlanCheck(const Caller& caller, const v1::CheckGradientRequest& request);
  absl::StatusOr<std::shared_ptr<workers::Host>> NewHost(const Caller& caller,
                                                         const v1::JobSpec& spec,
                                                         std::shared_ptr<workers::HostPipe> pipe);
  absl::StatusOr<OnCallEnd> HostCheck(const Caller& caller, const v1::CheckGradientRequest& request,
                                      const std::shared_ptr<workers::HostPipe>& pipe);
  absl::Status Unhost(const JobPointer& job, workers::Host& host);

  store::Store& store_;
  const Options options_;
  const InputLimits limits_ = options_.policy.LimitsInForce();
  Sessions sessions_{store_};
  Metrics metrics_;
  Sources sources_;
  UserCounters hosted_chains_;  // By user.
  std::stop_source stop_checks_;
  ThreadPool waiting_threads_{kMaxWaitingThreads, kMaxWaitingThreads};
  Scheduler scheduler_;
  Catalog catalog_;
  ActiveJobs active_jobs_;
  Quotas quotas_;
  // Held from a check of quotas to the write that it allows. That also keeps the serial of a job
  // that fails to be stored from being used while its run lasts.
  std::mutex admission_mutex_;
  // CleanUp's own.
  absl::Time next_expiry_ = absl::InfinitePast();
  absl::Status last_cleanup_;
  // Apart, as freeing much space takes long.
  PeriodicTask tending_;
  PeriodicTask cleaning_;
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_SERVICE_SERVICE_H_
