#ifndef HMCD_SERVER_SERVICE_JOB_EDITOR_H_
#define HMCD_SERVER_SERVICE_JOB_EDITOR_H_

#include <functional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "hmcd/v1/service.pb.h"
#include "server/execution/active_jobs.h"
#include "server/policy/access.h"
#include "server/policy/quotas.h"
#include "server/results/catalog.h"

namespace hmcd::jobs {

// The calls that change and delete jobs. Thread-safe.
class JobEditor {
 public:
  JobEditor(store::Store& store, Libraries& libraries, slurm::Cluster* cluster, Catalog& catalog,
            ActiveJobs& active_jobs, Quotas& quotas, Metrics& metrics)
      : store_(store),
        libraries_(libraries),
        cluster_(cluster),
        catalog_(catalog),
        active_jobs_(active_jobs),
        quotas_(quotas),
        metrics_(metrics) {}

  absl::StatusOr<v1::Job> CancelJob(const Caller& caller, const v1::CancelJobRequest& request);
  absl::StatusOr<v1::Job> ExtendJob(const Caller& caller, const v1::ExtendJobRequest& request);
  absl::StatusOr<v1::Job> ShareJob(const Caller& caller, const v1::ShareJobRequest& request);
  absl::StatusOr<google::protobuf::Empty> DeleteJob(const Caller& caller,
                                                    const v1::DeleteJobRequest& request);
  absl::StatusOr<v1::DeleteUploadsResponse> DeleteUploads(const Caller& caller,
                                                          const v1::DeleteUploadsRequest& request);
  // Deletes the jobs and uploads that are older, if it is time to look again. For one thread.
  absl::Status DeleteExpired(absl::Duration retention);

  // Calls `change` on a job that the caller may change, while no one else can. Returns the job.
  absl::StatusOr<v1::Job> Change(const Caller& caller, const std::string& name,
                                 const std::function<absl::Status(const JobPointer&)>& change);
  // Calls `change` while the job's run is halted. The job then goes on, unless it has ended.
  absl::Status Interrupt(const JobPointer& job, const std::function<absl::Status()>& change);
  // For a halted job, unless it has ended.
  absl::Status End(const JobPointer& job, v1::Job::State state, absl::string_view reason = "");

 private:
  absl::Status Extend(const JobPointer& job, const v1::ExtendJobRequest& request);
  absl::Status Delete(const JobPointer& job);
  store::Store& store_;
  Libraries& libraries_;
  slurm::Cluster* const cluster_;  // Null if there is none.
  Catalog& catalog_;
  ActiveJobs& active_jobs_;
  Quotas& quotas_;
  Metrics& metrics_;
  absl::Time next_expiry_ = absl::InfinitePast();
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_SERVICE_JOB_EDITOR_H_
