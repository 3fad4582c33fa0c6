#include "server/service/own_models.h"

#include <spdlog/spdlog.h>

#include <future>
#include <utility>

#include "base/status.h"
#include "server/planning/new_job.h"
#include "server/threads/guarded.h"
#include "server/workers/hosted_engine.h"

namespace hmcd::jobs {

using workers::Host;
using workers::HostPipe;

// As for a job of one chain by Metropolis, which rules out preconditioning: the coordinates are
// those that users know.
absl::StatusOr<Plan> OwnModels::PlanCheck(const Caller& caller,
                                          const v1::CheckGradientRequest& request) {
  if (request.spec().hosted_model().density_only())
    return Invalid("the model has no gradient to check");
  v1::CreateJobRequest as_job;
  v1::JobSpec& spec = *as_job.mutable_job()->mutable_spec() = request.spec();
  v1::Sampling& sampling = *spec.mutable_sampling() = {};
  *sampling.mutable_init() = request.spec().sampling().init();
  sampling.set_seed(request.spec().sampling().seed());
  sampling.set_chains(1);
  sampling.mutable_metropolis()->add_proposal_variance(1);
  HMCD_ASSIGN_OR_RETURN(NewJob job, Validate(store_, sources_, limits_, caller, as_job));
  HMCD_RETURN_IF_ERROR(quotas_.CheckMemory(job.record));
  return std::move(job.plan);
}

absl::StatusOr<v1::GradientCheck> OwnModels::CheckGradient(
    const Caller& caller, const v1::CheckGradientRequest& request) {
  if (request.spec().has_hosted_model()) return Invalid("a hosted model is checked by HostModel");
  HMCD_ASSIGN_OR_RETURN(const Plan plan, PlanCheck(caller, request));
  const std::shared_ptr<Lane> lane = scheduler_.NewLane(caller.user.name);
  std::stop_source stop;
  const auto relay = [&stop] { stop.request_stop(); };
  const std::stop_callback on_leaving(caller.left, relay),
      on_shutdown(stop_checks_.get_token(), relay);
  auto check = std::make_shared<std::packaged_task<absl::StatusOr<v1::GradientCheck>()>>([&] {
    return EngineFor(plan)->Check(plan.checked, {stop.get_token(), lane.get()});
  });
  auto result = check->get_future();
  lane->Post([check = std::move(check)] { (*check)(); });
  return result.get();
}

absl::StatusOr<std::shared_ptr<Host>> OwnModels::NewHost(const Caller& caller,
                                                         const v1::JobSpec& spec,
                                                         std::shared_ptr<HostPipe> pipe) {
  const auto share = std::make_shared<UserCounters::Share>(hosted_chains_, caller.user.name);
  if (share->Add(std::max(spec.sampling().chains(), 1)) > kMaxHostedChains) {
    return absl::ResourceExhaustedError(absl::StrCat(caller.user.name, " may host functions for ",
                                                     kMaxHostedChains, " chains at a time"));
  }
  const auto token = std::make_shared<TokenWatch>(store_, caller);
  return std::make_shared<Host>(std::move(pipe), spec.hosted_model().density_only(),
                                [share, token] { return token->Check(); });
}

absl::StatusOr<OwnModels::OnCallEnd> OwnModels::HostCheck(const Caller& caller,
                                                          const v1::CheckGradientRequest& request,
                                                          const std::shared_ptr<HostPipe>& pipe) {
  if (!request.spec().has_hosted_model()) return Invalid("HostModel checks only a hosted_model");
  HMCD_ASSIGN_OR_RETURN(Plan plan, PlanCheck(caller, request));
  HMCD_ASSIGN_OR_RETURN(const auto host, NewHost(caller, request.spec(), pipe));
  waiting_threads_.Post([this, plan = std::move(plan), host, pipe] {
    host->Dismiss(Guarded([&] {
      v1::HostModelResponse response;
      HMCD_ASSIGN_OR_RETURN(
          *response.mutable_check(),
          NewHostedEngine(host, plan.options)->Check(plan.checked, {stop_checks_.get_token()}));
      pipe->Send(std::move(response));
      return absl::OkStatus();
    }));
  });
  return [] {};
}

absl::StatusOr<OwnModels::OnCallEnd> OwnModels::HostModel(const Caller& caller,
                                                          const v1::HostModelRequest& first,
                                                          const std::shared_ptr<HostPipe>& pipe) {
  if (first.has_check()) return HostCheck(caller, first.check(), pipe);
  if (!first.has_name())
    return Invalid("the first message of HostModel must have a name or a check");
  OnCallEnd on_call_end;
  const auto attach = [&](const JobPointer& job) -> absl::Status {
    const std::shared_ptr<const v1::Job> record = job->snapshot().record;
    if (!record->spec().has_hosted_model()) {
      return absl::FailedPreconditionError(absl::StrCat(
          "job ", IdOf(*record), " has its model on the server, and takes no function"));
    }
    HMCD_ASSIGN_OR_RETURN(const auto host, NewHost(caller, record->spec(), pipe));
    on_call_end = [this, job, host] { Guarded([&] { return Unhost(job, *host); }).IgnoreError(); };
    return editor_.Interrupt(job, [&] {
      active_jobs_.SetHost(job->serial(), host);
      return absl::OkStatus();
    });
  };
  HMCD_RETURN_IF_ERROR(editor_.Change(caller, first.name(), attach).status());
  return on_call_end;
}

absl::Status OwnModels::Unhost(const JobPointer& job, Host& host) {
  const MutexLock lock(job->change_mutex);
  if (!active_jobs_.HasHost(job->serial(), host)) return absl::OkStatus();
  return editor_.Interrupt(job, [&] {
    // A client that fails may leave before the run has heard why.
    const absl::Status fault = host.FinalFault();
    active_jobs_.SetHost(job->serial(), nullptr);
    spdlog::info("job {} has lost its client", IdOf(*job->snapshot().record));
    return absl::IsCancelled(fault) ? absl::OkStatus()
                                    : editor_.End(job, v1::Job::FAILED, fault.message());
  });
}

}  // namespace hmcd::jobs
