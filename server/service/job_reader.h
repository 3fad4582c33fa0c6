#ifndef HMCD_SERVER_SERVICE_JOB_READER_H_
#define HMCD_SERVER_SERVICE_JOB_READER_H_

#include "absl/status/statusor.h"
#include "hmcd/v1/service.pb.h"
#include "server/jobs/stream.h"
#include "server/policy/access.h"
#include "server/policy/input_limits.h"
#include "server/results/catalog.h"

namespace hmcd::jobs {

// The calls that read jobs. Thread-safe.
class JobReader {
 public:
  JobReader(store::Store& store, const InputLimits& limits, Catalog& catalog, Scheduler& scheduler)
      : store_(store), limits_(limits), catalog_(catalog), scheduler_(scheduler) {}

  absl::StatusOr<v1::Job> GetJob(const Caller& caller, const v1::GetJobRequest& request);
  absl::StatusOr<v1::ListJobsResponse> ListJobs(const Caller& caller,
                                                const v1::ListJobsRequest& request);
  absl::StatusOr<v1::Summary> GetSummary(const Caller& caller,
                                         const v1::GetSummaryRequest& request);
  StreamOr<v1::WatchJobResponse> WatchJob(const Caller& caller, const v1::WatchJobRequest& request,
                                          Waker waker);
  StreamOr<v1::ReadDrawsResponse> ReadDraws(const Caller& caller,
                                            const v1::ReadDrawsRequest& request);
  StreamOr<v1::ReadStanCsvResponse> ReadStanCsv(const Caller& caller,
                                                const v1::ReadStanCsvRequest& request);
  StreamOr<v1::ReadTrajectoriesResponse> ReadTrajectories(
      const Caller& caller, const v1::ReadTrajectoriesRequest& request);
  StreamOr<v1::PredictResponse> Predict(const Caller& caller, const v1::PredictRequest& request);
  StreamOr<v1::LooResponse> Loo(const Caller& caller, const v1::LooRequest& request);

 private:
  store::Store& store_;
  const InputLimits& limits_;
  Catalog& catalog_;
  Scheduler& scheduler_;
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_SERVICE_JOB_READER_H_
