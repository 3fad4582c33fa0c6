#include "server/service/service.h"

#include <spdlog/spdlog.h>

#include <utility>

#include "base/status.h"
#include "base/version.h"
#include "models/kernels/pass.h"
#include "server/jobs/messages.h"
#include "server/planning/families.h"
#include "server/planning/registry.h"
#include "server/threads/guarded.h"

namespace hmcd::jobs {
namespace {

constexpr std::chrono::seconds kTableKept(10);

}  // namespace

Service::Service(store::Store& store, Options options)
    : store_(store),
      options_(std::move(options)),
      sources_{{options_.places, options_.policy, options_.threads}},
      scheduler_(options_.threads),
      catalog_(store, scheduler_),
      active_jobs_({{store, metrics_, options_.slice, [this] { tending_.Hurry(); }},
                    sources_,
                    options_.cluster,
                    waiting_threads_},
                   options_.policy),
      quotas_(options_.policy, store,
              [this](const std::string& user) {
                const ActiveJobs::Counts counts = active_jobs_.Count(user);
                return Quotas::Load{counts.jobs(), counts.memory_bytes};
              }),
      intake_(store, limits_, sources_, options_.cluster, catalog_, active_jobs_, quotas_),
      reader_(store, limits_, catalog_, scheduler_),
      editor_(store, sources_.libraries, options_.cluster, catalog_, active_jobs_, quotas_,
              metrics_),
      own_models_(store, limits_, sources_, scheduler_, waiting_threads_, active_jobs_, quotas_,
                  editor_),
      tending_([this] {
        Guarded([this] {
          active_jobs_.Tend();
          sources_.tables.Tidy(kTableKept);
        }).IgnoreError();
      }),
      cleaning_([this] { CleanUp(); }) {}

void Service::SuspendJobs() {
  active_jobs_.SuspendAll();
  own_models_.StopChecks();
  waiting_threads_.Drain();
  scheduler_.Drain();
}

std::vector<workers::WorkerListener*> Service::WorkerListeners() {
  std::vector<workers::WorkerListener*> listeners = {&sources_.libraries.listener()};
  if (options_.cluster != nullptr) listeners.push_back(&options_.cluster->registry());
  return listeners;
}

bool Service::HasRunningJobs() const {
  const ActiveJobs::Counts counts = active_jobs_.Count();
  return counts.jobs() > counts.unhosted;
}

absl::Status Service::ResumeJobs() {
  HMCD_ASSIGN_OR_RETURN(const std::vector<store::Serial> serials, store_.jobs().UnendedJobs());
  for (auto serial = serials.rbegin(); serial != serials.rend(); ++serial) {
    // One damaged job must not keep the server from starting.
    const absl::StatusOr<JobPointer> job = catalog_.Open(*serial);
    if (!job.ok()) {
      spdlog::error("a job cannot resume: {}", job.status().ToString());
    } else if (const Snapshot snapshot = (*job)->snapshot(); snapshot.ended()) {
      spdlog::error("job {} cannot resume: {}", IdOf(*snapshot.record), snapshot.record->reason());
    } else {
      spdlog::info("job {} resumes", IdOf(*snapshot.record));
      active_jobs_.Add(*job);
    }
  }
  return absl::OkStatus();
}

void Service::CleanUp() {
  const absl::Status status = Guarded([this] {
    const std::optional<absl::Duration>& retention = options_.policy.retention;
    absl::Status expired = retention ? editor_.DeleteExpired(*retention) : absl::OkStatus();
    expired.Update(store_.deleter().Purge());
    return expired;
  });
  if (std::exchange(last_cleanup_, status) != status && !status.ok())
    spdlog::warn("space cannot be freed yet: {}", std::string(status.message()));
}

std::string Service::MetricsText() {
  const ActiveJobs::Counts counts = active_jobs_.Count();
  const Scheduler::Load load = scheduler_.load();
  v1::Server::Slurm slurm;
  if (options_.cluster != nullptr) slurm = options_.cluster->registry().Describe();
  return metrics_.Text({.queued_jobs = counts.queued,
                        .running_jobs = counts.running,
                        .paused_jobs = counts.paused,
                        .workers = scheduler_.slots(),
                        .busy_workers = load.busy_slots,
                        .waiting_tasks = load.waiting_tasks,
                        .running_slurm_workers = slurm.running_workers(),
                        .pending_slurm_workers = slurm.pending_workers(),
                        .watchers = catalog_.audience(),
                        .memory_bytes = counts.memory_bytes,
                        .storage_bytes = store_.BytesOnDisk(),
                        .free_bytes = store_.Space().free});
}

v1::Server Service::GetServer() const {
  v1::Server server;
  server.set_version(std::string(Version()));
  server.set_vector_target(kernels::VectorTarget());
  server.set_threads(static_cast<int32_t>(options_.threads));
  const ActiveJobs::Counts counts = active_jobs_.Count();
  const Scheduler::Load slots = scheduler_.load();
  v1::Server::Load& load = *server.mutable_load();
  load.set_busy_threads(static_cast<int32_t>(slots.busy_slots));
  load.set_waiting_chains(static_cast<int64_t>(slots.waiting_tasks));
  load.set_queued_jobs(counts.queued);
  load.set_running_jobs(counts.running);
  load.set_paused_jobs(counts.paused);
  if (options_.cluster != nullptr)
    *server.mutable_slurm() = options_.cluster->registry().Describe();
  return server;
}

absl::StatusOr<v1::ListModelsResponse> Service::ListModels(const Caller& /*caller*/,
                                                           const v1::ListModelsRequest& request) {
  HMCD_ASSIGN_OR_RETURN(const int64_t size, PageSize(request.page_size(), 200, 200));
  HMCD_ASSIGN_OR_RETURN(int64_t next, PageStart(request.page_token(), 0));
  std::vector<v1::Model> models = BuiltInModels();
  for (v1::Model& model : sources_.libraries.List()) models.push_back(std::move(model));
  v1::ListModelsResponse page;
  while (next < std::ssize(models) && page.models_size() < size)
    *page.add_models() = models[next++];
  if (next < std::ssize(models)) page.set_next_page_token(EncodeCounts({&next, 1}));
  return page;
}

absl::StatusOr<v1::ListFamiliesResponse> Service::ListFamilies(
    const Caller& /*caller*/, const v1::ListFamiliesRequest& request) {
  return jobs::ListFamilies(request);
}

absl::StatusOr<v1::Usage> Service::GetUsage(const Caller& caller,
                                            const v1::GetUsageRequest& /*request*/) {
  return quotas_.UsageOf(caller.user);
}

}  // namespace hmcd::jobs
