#ifndef HMCD_SERVER_JOBS_SERVICE_H_
#define HMCD_SERVER_JOBS_SERVICE_H_

#include <chrono>
#include <map>
#include <memory>
#include <mutex>
#include <optional>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "hmcd/v1/service.pb.h"
#include "server/jobs/catalog.h"
#include "server/jobs/new_job.h"
#include "server/jobs/plan.h"
#include "server/jobs/run.h"
#include "server/jobs/stream.h"
#include "server/jobs/thread_pool.h"
#include "server/store/store.h"

namespace hmcd::jobs {

// All that the API does, apart from any transport; proto/hmcd/v1/service.proto is its contract.
// Thread-safe. Its calls may block, and its streams may not outlive it.
class Service {
 public:
  struct Options {
    size_t threads = 1;
    // How long a chain has a worker before it stores its draws and gives way.
    std::chrono::microseconds slice = std::chrono::milliseconds(100);
  };

  Service(store::Store& store, const Options& options);
  ~Service() { SuspendJobs(); }

  // Takes up the jobs that had not ended when the store was last closed.
  absl::Status ResumeJobs();
  // Leaves the running jobs at fresh checkpoints. They, and any that are made from then on, wait
  // for the next service of the store.
  void SuspendJobs();
  bool HasRunningJobs() const;

  v1::Server GetServer() const;
  absl::StatusOr<v1::ListModelsResponse> ListModels(const v1::ListModelsRequest& request);
  absl::StatusOr<std::unique_ptr<store::Upload>> BeginUpload() { return store_.BeginUpload(); }
  static absl::Status AddToUpload(store::Upload& upload, absl::string_view bytes);
  absl::StatusOr<v1::UploadDataResponse> FinishUpload(store::Upload& upload);

  absl::StatusOr<v1::Job> CreateJob(const v1::CreateJobRequest& request);
  absl::StatusOr<v1::Job> GetJob(const v1::GetJobRequest& request);
  absl::StatusOr<v1::ListJobsResponse> ListJobs(const v1::ListJobsRequest& request);
  absl::StatusOr<v1::Job> CancelJob(const v1::CancelJobRequest& request);
  absl::StatusOr<v1::Summary> GetSummary(const v1::GetSummaryRequest& request);

  StreamOr<v1::WatchJobResponse> WatchJob(const v1::WatchJobRequest& request, Waker waker);
  StreamOr<v1::ReadDrawsResponse> ReadDraws(const v1::ReadDrawsRequest& request);
  StreamOr<v1::ReadTrajectoriesResponse> ReadTrajectories(
      const v1::ReadTrajectoriesRequest& request);
  StreamOr<v1::PredictResponse> Predict(const v1::PredictRequest& request);
  StreamOr<v1::LooResponse> Loo(const v1::LooRequest& request);

 private:
  absl::StatusOr<std::optional<v1::Job>> JobOfRequest(const std::string& request_id);
  absl::StatusOr<v1::Job> Admit(const v1::CreateJobRequest& request, NewJob& job);
  std::shared_ptr<Run> AddRun(std::shared_ptr<OpenJob> job, std::optional<Plan> plan);

  store::Store& store_;
  const Options options_;
  ThreadPool workers_;
  Catalog catalog_;
  // Held while a job is stored, so that the serial of one that fails to be isn't used meanwhile.
  std::mutex admission_mutex_;
  mutable std::mutex runs_mutex_;
  std::map<store::Serial, std::shared_ptr<Run>> runs_;  // Guarded by runs_mutex_.
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_JOBS_SERVICE_H_
