#ifndef HMCD_SERVER_SERVICE_INTAKE_H_
#define HMCD_SERVER_SERVICE_INTAKE_H_

#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "hmcd/v1/service.pb.h"
#include "server/execution/active_jobs.h"
#include "server/planning/new_job.h"
#include "server/policy/access.h"
#include "server/policy/quotas.h"
#include "server/results/catalog.h"

namespace hmcd::jobs {

// The calls that take in data and jobs. Thread-safe.
class Intake {
 public:
  Intake(store::Store& store, const InputLimits& limits, Sources& sources, slurm::Cluster* cluster,
         Catalog& catalog, ActiveJobs& active_jobs, Quotas& quotas)
      : store_(store),
        limits_(limits),
        sources_(sources),
        cluster_(cluster),
        catalog_(catalog),
        active_jobs_(active_jobs),
        quotas_(quotas) {}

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

 private:
  absl::StatusOr<std::optional<v1::Job>> JobOfRequest(const Caller& caller,
                                                      const v1::CreateJobRequest& request);
  absl::Status CheckQuotas(const NewJob& job);
  absl::StatusOr<v1::Job> Admit(const v1::CreateJobRequest& request, NewJob& job);

  store::Store& store_;
  const InputLimits& limits_;
  Sources& sources_;
  slurm::Cluster* const cluster_;  // Null if there is none.
  Catalog& catalog_;
  ActiveJobs& active_jobs_;
  Quotas& quotas_;
};

// Whether the job can run where it asks to. `cluster` is null if there is none.
absl::Status CheckPlacement(const v1::Job& job, const slurm::Cluster* cluster);

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_SERVICE_INTAKE_H_
