#ifndef HMCD_SERVER_SERVICE_OWN_MODELS_H_
#define HMCD_SERVER_SERVICE_OWN_MODELS_H_

#include <functional>
#include <memory>
#include <stop_token>

#include "absl/status/statusor.h"
#include "hmcd/v1/service.pb.h"
#include "server/policy/access.h"
#include "server/results/catalog.h"
#include "server/service/job_editor.h"
#include "server/workers/host.h"

namespace hmcd::jobs {

// The calls for users' own models: checking a gradient, and hosting a density. Thread-safe.
class OwnModels {
 public:
  OwnModels(store::Store& store, const InputLimits& limits, Sources& sources, Scheduler& scheduler,
            ThreadPool& waiting_threads, ActiveJobs& active_jobs, Quotas& quotas, JobEditor& editor)
      : store_(store),
        limits_(limits),
        sources_(sources),
        scheduler_(scheduler),
        waiting_threads_(waiting_threads),
        active_jobs_(active_jobs),
        quotas_(quotas),
        editor_(editor) {}

  absl::StatusOr<v1::GradientCheck> CheckGradient(const Caller& caller,
                                                  const v1::CheckGradientRequest& request);
  // `first` is the call's first message. The caller must run the result once the call has ended.
  using OnCallEnd = std::function<void()>;
  absl::StatusOr<OnCallEnd> HostModel(const Caller& caller, const v1::HostModelRequest& first,
                                      const std::shared_ptr<workers::HostPipe>& pipe);

  // Ends the checks in progress, and any that come later.
  void StopChecks() { stop_checks_.request_stop(); }

 private:
  absl::StatusOr<Plan> PlanCheck(const Caller& caller, const v1::CheckGradientRequest& request);
  absl::StatusOr<std::shared_ptr<workers::Host>> NewHost(const Caller& caller,
                                                         const v1::JobSpec& spec,
                                                         std::shared_ptr<workers::HostPipe> pipe);
  absl::StatusOr<OnCallEnd> HostCheck(const Caller& caller, const v1::CheckGradientRequest& request,
                                      const std::shared_ptr<workers::HostPipe>& pipe);
  absl::Status Unhost(const JobPointer& job, workers::Host& host);

  store::Store& store_;
  const InputLimits& limits_;
  Sources& sources_;
  Scheduler& scheduler_;
  ThreadPool& waiting_threads_;
  ActiveJobs& active_jobs_;
  Quotas& quotas_;
  JobEditor& editor_;
  UserCounters hosted_chains_;
  std::stop_source stop_checks_;
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_SERVICE_OWN_MODELS_H_
