#include "server/execution/slurm_runner.h"

#include <future>
#include <thread>
#include <utility>

#include "base/status.h"
#include "server/store/data_files.h"
#include "server/threads/guarded.h"
#include "server/workers/reports.h"

namespace hmcd::jobs {
namespace {

using worker::Order;
using worker::Report;

constexpr size_t kMaxIdleFiles = 1000;
// When Slurm ends a worker, a library's process may die first. That is no fault of the library's.
constexpr std::chrono::seconds kPauseBeforeBlame(1);

Policy PolicyOf(const worker::WorkerConfig& config) {
  Policy policy;
  policy.library_timeout = std::chrono::duration<double>(config.library_timeout_seconds());
  if (config.has_library_memory_bytes())
    policy.library_memory_bytes = config.library_memory_bytes();
  return policy;
}

}  // namespace

struct SlurmRunner::Model {
  std::unique_ptr<workers::Engine> engine;
  workers::Engine::Prepared prepared;
};

SlurmRunner::SlurmRunner(const worker::WorkerConfig& config, const std::string& folder)
    : policy_(PolicyOf(config)),
      sources_{{{folder, {config.model_folders().begin(), config.model_folders().end()}},
                policy_,
                static_cast<size_t>(config.cores())}},
      data_(kMaxIdleFiles, policy_.memory_bytes / 4),
      models_(config.cores(), policy_.memory_bytes / 4),
      scheduler_(config.cores()) {}

Report SlurmRunner::Answer(const Order& order, CallState& call_state, const std::stop_token& stop) {
  Report report;
  const absl::Status status = Guarded([&] {
    return Execute(order, call_state, {stop, lane_.get()}, report);
  });
  if (absl::IsAborted(status)) std::this_thread::sleep_for(kPauseBeforeBlame);
  return status.ok() ? report : workers::ErrorReport(status);
}

absl::Status SlurmRunner::Execute(const Order& order, CallState& call_state, const Control& control,
                                  Report& report) {
  if (order.has_job()) {
    call_state.job = order.job();
    call_state.model = nullptr;
  }
  if (call_state.model == nullptr) {
    // A deleted job's name may come again.
    const std::string key =
        call_state.job.name() + call_state.job.create_time().SerializeAsString();
    HMCD_ASSIGN_OR_RETURN(call_state.model, models_.Get(key, control.stop, [&] {
      return Build(call_state, order.prepare().fresh(), control);
    }));
  }
  if (order.has_prepare()) {
    *report.mutable_prepared() = workers::Describe(call_state.model->prepared);
    return absl::OkStatus();
  }
  return InSlot([&] {
    HMCD_ASSIGN_OR_RETURN(*report.mutable_advanced(),
                          workers::Execute(order.advance(), *call_state.model->engine, control));
    return absl::OkStatus();
  });
}

absl::StatusOr<std::shared_ptr<const Content>> SlurmRunner::DataOf(const CallState& call_state,
                                                                   const std::stop_token& stop) {
  const std::string& hash = call_state.job.spec().data().hash();
  return data_.Get(hash, stop, [&]() -> absl::StatusOr<Cache<const Content>::Made> {
    HMCD_ASSIGN_OR_RETURN(std::string bytes, call_state.fetch());
    if (store::ContentHash(bytes) != hash) return absl::DataLossError("the data came damaged");
    const int64_t size = std::ssize(bytes);
    return Cache<const Content>::Made{std::make_shared<const Content>(std::move(bytes)), size};
  });
}

absl::StatusOr<Cache<SlurmRunner::Model>::Made> SlurmRunner::Build(const CallState& call_state,
                                                                   bool fresh,
                                                                   const Control& control) {
  HMCD_ASSIGN_OR_RETURN(const auto data, DataOf(call_state, control.stop));
  Cache<Model>::Made made{std::make_shared<Model>()};
  HMCD_RETURN_IF_ERROR(InSlot([&] {
    HMCD_ASSIGN_OR_RETURN(const Plan plan, MakePlan(call_state.job, *data, sources_,
                                                    InputLimits::Ceilings(), control));
    made.bytes = plan.checked.memory_bytes;
    made.value->engine = EngineFor(plan);
    HMCD_ASSIGN_OR_RETURN(made.value->prepared,
                          made.value->engine->Prepare(plan.checked, fresh, control));
    return absl::OkStatus();
  }));
  return made;
}

// In a slot of the scheduler, so that the cores that have no chain help with a tall model.
absl::Status SlurmRunner::InSlot(const std::function<absl::Status()>& work) {
  const auto outcome = std::make_shared<std::promise<absl::Status>>();
  lane_->Post([outcome, &work] { outcome->set_value(Guarded(work)); });
  return outcome->get_future().get();
}

}  // namespace hmcd::jobs
