#include "server/service/job_reader.h"

#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "base/status.h"
#include "server/jobs/limits.h"
#include "server/jobs/messages.h"
#include "server/results/cross_validation.h"
#include "server/results/draw_streams.h"
#include "server/results/predict.h"

namespace hmcd::jobs {
namespace {

template <typename Response>
StreamOr<Response> Guard(StreamOr<Response> stream, store::Store& store, const Caller& caller,
                         std::vector<std::shared_ptr<const Job>> jobs) {
  HMCD_RETURN_IF_ERROR(stream.status());
  return std::make_unique<GuardedStream<Response>>(*std::move(stream), store, caller,
                                                   std::move(jobs));
}

}  // namespace

absl::StatusOr<v1::Job> JobReader::GetJob(const Caller& caller, const v1::GetJobRequest& request) {
  HMCD_ASSIGN_OR_RETURN(const JobPointer job, catalog_.Find(caller, request.name()));
  return job->snapshot().WithProgress();
}

absl::StatusOr<v1::ListJobsResponse> JobReader::ListJobs(const Caller& caller,
                                                         const v1::ListJobsRequest& request) {
  HMCD_ASSIGN_OR_RETURN(const int64_t size, PageSize(request.page_size(), 50, 1000));
  HMCD_ASSIGN_OR_RETURN(int64_t last, PageStart(request.page_token(), INT64_MAX));
  HMCD_ASSIGN_OR_RETURN(
      const std::vector<store::Serial> serials,
      request.batch().empty()
          ? store_.jobs().JobsBefore(caller.user, store::Serial{last}, size + 1)
          : store_.jobs().BatchBefore(caller.user, request.batch(), store::Serial{last}, size + 1));
  v1::ListJobsResponse page;
  int64_t listed = 0;
  size_t bytes = 0;
  for (const store::Serial serial : serials) {
    if (listed++ == size || bytes > kMessageBytes) {
      page.set_next_page_token(EncodeCounts({&last, 1}));
      break;
    }
    last = static_cast<int64_t>(serial);
    const absl::StatusOr<Snapshot> snapshot = catalog_.Peek(serial);
    if (absl::IsNotFound(snapshot.status())) continue;  // Deleted just now.
    HMCD_RETURN_IF_ERROR(snapshot.status());
    bytes += (*page.add_jobs() = snapshot->WithProgress()).ByteSizeLong();
  }
  return page;
}

absl::StatusOr<v1::Summary> JobReader::GetSummary(const Caller& caller,
                                                  const v1::GetSummaryRequest& request) {
  HMCD_ASSIGN_OR_RETURN(const int64_t size,
                        PageSize(request.page_size(), kSummaryPageSize, kSummaryPageSize));
  HMCD_ASSIGN_OR_RETURN(const JobPointer job, catalog_.Find(caller, request.name()));
  HMCD_ASSIGN_OR_RETURN(std::vector<size_t> selected,
                        Select(job->names(), request.parameters(), "--params"));
  const std::string sought = absl::AsciiStrToLower(request.search());
  std::erase_if(selected, [&](size_t i) {
    return !sought.empty() && !absl::StrContains(absl::AsciiStrToLower(job->names()[i]), sought);
  });
  if (request.skip() < 0) return Invalid("skip is ", request.skip(), "; it cannot be negative");
  const Snapshot snapshot = job->snapshot();
  // The draws, and the first parameter.
  std::vector<int64_t> start = {snapshot.ShortestDraws(), 0};
  if (!request.page_token().empty()) {
    HMCD_ASSIGN_OR_RETURN(start, DecodeCounts(request.page_token(), 2, "page_token"));
    if (start[0] > snapshot.ShortestDraws() || start[1] >= std::ssize(selected))
      return BadToken("page_token");
  }
  // A job that stands still gives a client no cause to ask again.
  const bool may_lag = request.recent() && request.page_token().empty() &&
                       snapshot.record->state() == v1::Job::RUNNING;
  const auto summary = may_lag ? job->summaries.Lagging(*job, snapshot)
                               : job->summaries.Exact(*job, snapshot, start[0]);
  // The draws of a job that is being deleted look damaged.
  HMCD_RETURN_IF_ERROR(CheckRight(caller, job->snapshot(), Right::kRead));
  HMCD_RETURN_IF_ERROR(summary.status());
  HMCD_RETURN_IF_ERROR((*summary)->Sort(*job, request.order_by(), selected));
  return (*summary)->Page(*job, selected, start[1] + std::min(request.skip(), std::ssize(selected)),
                          size);
}

StreamOr<v1::WatchJobResponse> JobReader::WatchJob(const Caller& caller,
                                                   const v1::WatchJobRequest& request,
                                                   Waker waker) {
  HMCD_ASSIGN_OR_RETURN(const JobPointer job, catalog_.Find(caller, request.name()));
  return Guard(OpenWatch(store_, job, request, std::move(waker)), store_, caller, {job});
}

StreamOr<v1::ReadDrawsResponse> JobReader::ReadDraws(const Caller& caller,
                                                     const v1::ReadDrawsRequest& request) {
  HMCD_ASSIGN_OR_RETURN(const JobPointer job, catalog_.Find(caller, request.name()));
  return Guard(OpenDraws(store_, job, request), store_, caller, {job});
}

StreamOr<v1::ReadStanCsvResponse> JobReader::ReadStanCsv(const Caller& caller,
                                                         const v1::ReadStanCsvRequest& request) {
  HMCD_ASSIGN_OR_RETURN(const JobPointer job, catalog_.Find(caller, request.name()));
  return Guard(OpenStanCsv(store_, job, request), store_, caller, {job});
}

StreamOr<v1::ReadTrajectoriesResponse> JobReader::ReadTrajectories(
    const Caller& caller, const v1::ReadTrajectoriesRequest& request) {
  HMCD_ASSIGN_OR_RETURN(const JobPointer job, catalog_.Find(caller, request.name()));
  return Guard(OpenTrajectories(store_, job), store_, caller, {job});
}

StreamOr<v1::PredictResponse> JobReader::Predict(const Caller& caller,
                                                 const v1::PredictRequest& request) {
  HMCD_ASSIGN_OR_RETURN(const JobPointer job, catalog_.Find(caller, request.name()));
  if (request.data().has_hash())
    HMCD_RETURN_IF_ERROR(store_.data().CheckDataAccess(caller.user, request.data().hash()));
  return Guard(OpenPrediction(store_, *job, request, limits_), store_, caller, {job});
}

StreamOr<v1::LooResponse> JobReader::Loo(const Caller& caller, const v1::LooRequest& request) {
  if (request.names().empty() || request.names_size() > kMaxComparedJobs) {
    return Invalid("loo takes between 1 and ", kMaxComparedJobs, " jobs, not ",
                   request.names_size());
  }
  std::vector<std::shared_ptr<const Job>> jobs;
  for (const std::string& name : request.names()) {
    HMCD_ASSIGN_OR_RETURN(jobs.emplace_back(), catalog_.Find(caller, name));
  }
  return Guard<v1::LooResponse>(
      OpenLoo(store_, scheduler_.NewLane(caller.user.name), jobs, request.pointwise()), store_,
      caller, jobs);
}

}  // namespace hmcd::jobs
