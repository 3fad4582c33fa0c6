#include "server/service/batches.h"

#include <algorithm>
#include <chrono>

#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "server/jobs/limits.h"
#include "server/jobs/messages.h"
#include "server/planning/new_job.h"

namespace hmcd::jobs {
namespace {

using Clock = std::chrono::steady_clock;

// A client can show progress, or stop, only between pages.
constexpr Clock::duration kPageTime = std::chrono::milliseconds(200);
// Each fit's own has a number added.
constexpr size_t kLongestBatchRequestId = kLongestRequestId - 8;

// With no `by`, there is one subset of no columns.
absl::StatusOr<v1::ListSubsetsResponse> Split(Intake& intake, const Caller& caller,
                                              const v1::CreateBatchRequest& request) {
  v1::ListSubsetsResponse listed;
  listed.add_subsets();
  if (request.by().empty()) return listed;
  const v1::JobSpec& spec = request.job().spec();
  if (!spec.has_regression()) return Invalid(Marked("{--by} is only for a formula"));
  v1::ListSubsetsRequest listing;
  *listing.mutable_data() = spec.data();
  *listing.mutable_columns() = request.by();
  HMCD_ASSIGN_OR_RETURN(listed, intake.ListSubsets(caller, listing));
  for (const std::string& column : listed.columns()) {
    if (spec.regression().subset().contains(column))
      return Invalid(Quoted(column), Marked(" is in both {--by} and {--subset}"));
  }
  return listed;
}

v1::Job ForSubset(v1::Job job, const v1::ListSubsetsResponse& listed, int index) {
  std::string& name = *job.mutable_display_name();
  for (int i = 0; i < listed.columns_size(); ++i) {
    const std::string& value = listed.subsets(index).values(i);
    (*job.mutable_spec()->mutable_regression()->mutable_subset())[listed.columns(i)] = value;
    absl::StrAppend(&name, name.empty() ? "" : ", ", listed.columns(i), "=", value);
    name.resize(Prefix(name, kLongestDisplayName).size());
  }
  v1::Sampling& sampling = *job.mutable_spec()->mutable_sampling();
  if (sampling.has_seed()) sampling.set_seed(sampling.seed() + index);
  return job;
}

}  // namespace

absl::StatusOr<v1::CreateBatchResponse> CreateBatch(Intake& intake, const Caller& caller,
                                                    const v1::CreateBatchRequest& request) {
  if (request.job().batch().empty()) return Invalid("the batch needs a name, such as batch-1");
  HMCD_RETURN_IF_ERROR(CheckBatch(request.job().batch()));
  if (request.request_id().size() > kLongestBatchRequestId)
    return Invalid("the request_id of a batch is over the limit of ", kLongestBatchRequestId,
                   " bytes");
  const Clock::time_point start = Clock::now();
  HMCD_ASSIGN_OR_RETURN(int64_t next, PageStart(request.page_token(), 0));
  HMCD_ASSIGN_OR_RETURN(const v1::ListSubsetsResponse listed, Split(intake, caller, request));
  if (next > listed.subsets_size()) return BadToken("page_token");
  v1::CreateBatchResponse page;
  page.set_total_size(listed.subsets_size());
  v1::Job job = request.job();
  if (next == 0 && listed.rows_left_out() > 0) {
    const std::string& source = job.spec().data().display_name();
    const std::vector<std::string> by(request.by().begin(), request.by().end());
    page.add_notes(Clipped(absl::StrCat("left out ", Counted(listed.rows_left_out(), "row"),
                                        source.empty() ? "" : " of ", source, " with no value of ",
                                        Listed(by))));
  }
  // Each page splits the table anew, which is to be a small part of its work.
  const Clock::time_point end = Clock::now() + std::max(kPageTime, 4 * (Clock::now() - start));
  for (size_t bytes = 0; next < listed.subsets_size(); ++next) {
    if (bytes > 0 &&
        (bytes > kMessageBytes || Clock::now() > end || caller.left.stop_requested())) {
      page.set_next_page_token(EncodeCounts({&next, 1}));
      break;
    }
    v1::CreateJobRequest one;
    *one.mutable_job() = ForSubset(job, listed, static_cast<int>(next));
    one.set_validate_only(request.validate_only());
    if (!request.request_id().empty())
      one.set_request_id(absl::StrCat(request.request_id(), "/", next));
    absl::StatusOr<v1::Job> made = intake.CreateJob(caller, one);
    if (absl::IsUnavailable(made.status()) || absl::IsCancelled(made.status()))
      return made.status();
    v1::Job& added = *page.add_jobs() = made.ok() ? *made : one.job();
    if (!made.ok()) {
      if (page.refusal_code() == 0) page.set_refusal_code(made.status().raw_code());
      added.clear_name();
      added.mutable_spec()->clear_data();
      added.set_state(v1::Job::FAILED);
      added.set_reason(Clipped(made.status().message()));
    } else if (!request.validate_only() && job.spec().has_data()) {
      // Once a job has the data, their hash stands for them.
      job.mutable_spec()->mutable_data()->set_hash(added.spec().data().hash());
    }
    bytes += added.ByteSizeLong();
  }
  return page;
}

}  // namespace hmcd::jobs
