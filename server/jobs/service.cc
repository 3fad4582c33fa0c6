#include "server/jobs/service.h"

#include <spdlog/spdlog.h>

#include <utility>

#include "base/status.h"
#include "base/version.h"
#include "models/kernels/pass.h"
#include "server/jobs/cross_validation.h"
#include "server/jobs/draw_streams.h"
#include "server/jobs/limits.h"
#include "server/jobs/messages.h"
#include "server/jobs/new_job.h"
#include "server/jobs/predict.h"
#include "server/jobs/registry.h"

namespace hmcd::jobs {
namespace {

// The count that a token of one count holds, or `first` for the first page.
absl::StatusOr<int64_t> PageStart(const std::string& token, int64_t first) {
  if (token.empty()) return first;
  HMCD_ASSIGN_OR_RETURN(const std::vector<int64_t> counts, DecodeCounts(token, 1, "page_token"));
  return counts[0];
}

}  // namespace

Service::Service(store::Store& store, const Options& options)
    : store_(store), options_(options), workers_(options.threads), catalog_(store, workers_) {}

void Service::SuspendJobs() {
  {
    const std::lock_guard lock(runs_mutex_);
    for (const auto& [serial, run] : runs_) run->Suspend();
  }
  workers_.Drain();
}

absl::Status Service::ResumeJobs() {
  HMCD_ASSIGN_OR_RETURN(const std::vector<store::Serial> serials, store_.UnendedJobs());
  for (auto serial = serials.rbegin(); serial != serials.rend(); ++serial) {
    // One damaged job must not keep the server from starting.
    const absl::StatusOr<std::shared_ptr<OpenJob>> job = catalog_.Open(*serial);
    if (job.ok()) {
      spdlog::info("job {} resumes", IdOf(*(*job)->snapshot().record));
      AddRun(*job, std::nullopt)->Start();
    } else {
      spdlog::error("a job cannot resume: {}", job.status().ToString());
    }
  }
  return absl::OkStatus();
}

bool Service::HasRunningJobs() const {
  const std::lock_guard lock(runs_mutex_);
  return !runs_.empty();
}

std::shared_ptr<Run> Service::AddRun(std::shared_ptr<OpenJob> job, std::optional<Plan> plan) {
  const store::Serial serial = job->serial();
  const auto forget = [this](store::Serial ended) {
    const std::lock_guard lock(runs_mutex_);
    runs_.erase(ended);
  };
  auto run = std::make_shared<Run>(Run::Environment{store_, workers_, options_.slice, forget},
                                   std::move(job), std::move(plan));
  {
    const std::lock_guard lock(runs_mutex_);
    runs_[serial] = run;
  }
  return run;
}

v1::Server Service::GetServer() const {
  v1::Server server;
  server.set_version(std::string(Version()));
  server.set_vector_target(kernels::VectorTarget());
  server.set_threads(static_cast<int32_t>(options_.threads));
  return server;
}

absl::StatusOr<v1::ListModelsResponse> Service::ListModels(const v1::ListModelsRequest& request) {
  HMCD_ASSIGN_OR_RETURN(const int64_t size, PageSize(request.page_size(), 200, 200));
  HMCD_ASSIGN_OR_RETURN(int64_t next, PageStart(request.page_token(), 0));
  const std::vector<v1::Model> models = RegisteredModels();
  v1::ListModelsResponse page;
  while (next < std::ssize(models) && page.models_size() < size)
    *page.add_models() = models[next++];
  if (next < std::ssize(models)) page.set_next_page_token(EncodeCounts({&next, 1}));
  return page;
}

absl::Status Service::AddToUpload(store::Upload& upload, absl::string_view bytes) {
  if (upload.size() + bytes.size() <= kMostDataBytes) return upload.Append(bytes);
  return Invalid("the data are over the limit of ", kMostDataBytes >> 30, " GiB");
}

absl::StatusOr<v1::UploadDataResponse> Service::FinishUpload(store::Upload& upload) {
  HMCD_ASSIGN_OR_RETURN(const store::DataFile file, store_.FinishUpload(upload));
  v1::UploadDataResponse response;
  response.set_hash(file.hash);
  response.set_size_bytes(file.size);
  return response;
}

absl::StatusOr<std::optional<v1::Job>> Service::JobOfRequest(const std::string& request_id) {
  HMCD_ASSIGN_OR_RETURN(const std::vector<store::Serial> serials, store_.JobsOfRequest(request_id));
  if (serials.empty()) return std::nullopt;
  HMCD_ASSIGN_OR_RETURN(const Snapshot snapshot, catalog_.Peek(serials[0]));
  return snapshot.WithProgress();
}

absl::StatusOr<v1::Job> Service::CreateJob(const v1::CreateJobRequest& request) {
  HMCD_ASSIGN_OR_RETURN(NewJob job, Validate(store_, request));
  if (request.validate_only()) {
    *job.record.mutable_plan() = Describe(job.plan);
    return job.record;
  }
  while (true) {
    job.record.set_name(RandomJobName());
    absl::StatusOr<v1::Job> admitted = Admit(request, job);
    if (!absl::IsAlreadyExists(admitted.status())) return admitted;
    HMCD_ASSIGN_OR_RETURN(std::optional<v1::Job> earlier, JobOfRequest(request.request_id()));
    if (earlier) return *std::move(earlier);
  }
}

// The run starts while the disk is still at work on the job. No one can find the job before that
// has ended, and the run's own writes come after it.
absl::StatusOr<v1::Job> Service::Admit(const v1::CreateJobRequest& request, NewJob& job) {
  store::JobRecord record{{}, job.record, {}};
  record.chains.resize(job.record.spec().sampling().chains());
  std::shared_ptr<Run> run;
  const auto launch = [&](store::Serial serial) {
    record.serial = serial;
    run = AddRun(catalog_.Adopt(record, job.parameters), std::move(job.plan));
    run->Start();
  };
  const v1::Data& data = request.job().spec().data();
  const std::lock_guard lock(admission_mutex_);
  const store::Store::NewJob added{job.record, request.request_id(), job.parameters,
                                   data.has_hash() ? nullptr : &data.content(), launch};
  const absl::Status status = Guarded([&] { return store_.AddJob(added).status(); });
  if (!status.ok() && run != nullptr) {
    run->Cancel();
    catalog_.Forget(record.serial);
  }
  HMCD_RETURN_IF_ERROR(status);
  spdlog::info("job {} is queued: {} parameters, {} rows", IdOf(job.record),
               job.record.parameter_count(), job.record.rows_used());
  return SnapshotOf(std::move(record)).WithProgress();
}

absl::StatusOr<v1::Job> Service::GetJob(const v1::GetJobRequest& request) {
  HMCD_ASSIGN_OR_RETURN(const std::shared_ptr<OpenJob> job, catalog_.Find(request.name()));
  return job->snapshot().WithProgress();
}

absl::StatusOr<v1::ListJobsResponse> Service::ListJobs(const v1::ListJobsRequest& request) {
  HMCD_ASSIGN_OR_RETURN(const int64_t size, PageSize(request.page_size(), 50, 1000));
  HMCD_ASSIGN_OR_RETURN(int64_t last, PageStart(request.page_token(), INT64_MAX));
  HMCD_ASSIGN_OR_RETURN(const std::vector<store::Serial> serials,
                        store_.JobsBefore(store::Serial{last}, size + 1));
  v1::ListJobsResponse page;
  size_t bytes = 0;
  for (const store::Serial serial : serials) {
    if (page.jobs_size() == size || bytes > kMessageBytes) {
      page.set_next_page_token(EncodeCounts({&last, 1}));
      break;
    }
    HMCD_ASSIGN_OR_RETURN(const Snapshot snapshot, catalog_.Peek(serial));
    bytes += (*page.add_jobs() = snapshot.WithProgress()).ByteSizeLong();
    last = static_cast<int64_t>(serial);
  }
  return page;
}

absl::StatusOr<v1::Job> Service::CancelJob(const v1::CancelJobRequest& request) {
  HMCD_ASSIGN_OR_RETURN(const std::shared_ptr<OpenJob> job, catalog_.Find(request.name()));
  std::shared_ptr<Run> run;
  {
    const std::lock_guard lock(runs_mutex_);
    if (const auto found = runs_.find(job->serial()); found != runs_.end()) run = found->second;
  }
  if (run != nullptr) run->Cancel();
  return job->snapshot().WithProgress();
}

absl::StatusOr<v1::Summary> Service::GetSummary(const v1::GetSummaryRequest& request) {
  HMCD_ASSIGN_OR_RETURN(const int64_t size,
                        PageSize(request.page_size(), kSummaryPageSize, kSummaryPageSize));
  HMCD_ASSIGN_OR_RETURN(const std::shared_ptr<OpenJob> job, catalog_.Find(request.name()));
  HMCD_ASSIGN_OR_RETURN(const std::vector<size_t> selected,
                        Select(job->names(), request.parameters(), "--params"));
  const Snapshot snapshot = job->snapshot();
  std::vector<int64_t> start = {snapshot.ShortestDraws(),
                                0};  // The draws, and the first parameter.
  if (!request.page_token().empty()) {
    HMCD_ASSIGN_OR_RETURN(start, DecodeCounts(request.page_token(), 2, "page_token"));
    if (start[0] > snapshot.ShortestDraws() || start[1] >= std::ssize(selected))
      return BadToken("page_token");
  }
  HMCD_ASSIGN_OR_RETURN(const auto summary, job->summaries.Exact(*job, snapshot, start[0]));
  return summary->Page(*job, selected, start[1], size);
}

StreamOr<v1::WatchJobResponse> Service::WatchJob(const v1::WatchJobRequest& request, Waker waker) {
  HMCD_ASSIGN_OR_RETURN(const std::shared_ptr<OpenJob> job, catalog_.Find(request.name()));
  return OpenWatch(store_, job, request, std::move(waker));
}

StreamOr<v1::ReadDrawsResponse> Service::ReadDraws(const v1::ReadDrawsRequest& request) {
  HMCD_ASSIGN_OR_RETURN(const std::shared_ptr<OpenJob> job, catalog_.Find(request.name()));
  return OpenDraws(store_, job, request);
}

StreamOr<v1::ReadTrajectoriesResponse> Service::ReadTrajectories(
    const v1::ReadTrajectoriesRequest& request) {
  HMCD_ASSIGN_OR_RETURN(const std::shared_ptr<OpenJob> job, catalog_.Find(request.name()));
  return OpenTrajectories(store_, job);
}

StreamOr<v1::PredictResponse> Service::Predict(const v1::PredictRequest& request) {
  HMCD_ASSIGN_OR_RETURN(const std::shared_ptr<OpenJob> job, catalog_.Find(request.name()));
  return OpenPrediction(store_, *job, request);
}

StreamOr<v1::LooResponse> Service::Loo(const v1::LooRequest& request) {
  return OpenLoo(store_, workers_, catalog_, request);
}

}  // namespace hmcd::jobs
