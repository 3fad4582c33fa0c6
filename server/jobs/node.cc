#include "server/jobs/node.h"

#include <future>
#include <thread>
#include <utility>

#include "base/status.h"
#include "server/jobs/guarded.h"
#include "server/store/data_files.h"
#include "server/workers/reports.h"

namespace hmcd::jobs {
namespace {

using worker::Order;
using worker::Report;

constexpr size_t kMostIdleFiles = 1000;
// When Slurm ends a worker, a library's process may die first. That is no fault of the library's.
constexpr std::chrono::seconds kPauseBeforeBlame(1);

Policy PolicyOf(const worker::Summons& summons) {
  Policy policy;
  policy.library_timeout = std::chrono::duration<double>(summons.library_timeout_seconds());
  if (summons.has_library_memory_bytes())
    policy.library_memory_bytes = summons.library_memory_bytes();
  return policy;
}

}  // namespace

struct Node::Model {
  std::unique_ptr<workers::Engine> engine;
  workers::Engine::Prepared prepared;
};

Node::Node(const worker::Summons& summons, const std::string& folder)
    : policy_(PolicyOf(summons)),
      sources_{{{folder, {summons.model_folders().begin(), summons.model_folders().end()}},
                policy_,
                static_cast<size_t>(summons.cores())}},
      data_(kMostIdleFiles, policy_.memory_bytes / 4),
      models_(summons.cores(), policy_.memory_bytes / 4),
      scheduler_(summons.cores()) {}

Report Node::Take(const Order& order, Desk& desk, const std::stop_token& stop) {
  Report report;
  const absl::Status status = Guarded([&] {
    return Carry(order, desk, {stop, lane_.get()}, report);
  });
  if (absl::IsAborted(status)) std::this_thread::sleep_for(kPauseBeforeBlame);
  return status.ok() ? report : workers::ErrorReport(status);
}

absl::Status Node::Carry(const Order& order, Desk& desk, const Control& control, Report& report) {
  if (order.has_job()) {
    desk.job = order.job();
    desk.model = nullptr;
  }
  if (desk.model == nullptr) {
    // A deleted job's name may come again.
    const std::string key = desk.job.name() + desk.job.create_time().SerializeAsString();
    HMCD_ASSIGN_OR_RETURN(desk.model, models_.Get(key, control.stop, [&] {
      return Build(desk, order.prepare().fresh(), control);
    }));
  }
  if (order.has_prepare()) {
    *report.mutable_prepared() = workers::Describe(desk.model->prepared);
    return absl::OkStatus();
  }
  return Seated([&] {
    HMCD_ASSIGN_OR_RETURN(*report.mutable_advanced(),
                          workers::Carry(order.advance(), *desk.model->engine, control));
    return absl::OkStatus();
  });
}

absl::StatusOr<std::shared_ptr<const Content>> Node::DataOf(const Desk& desk,
                                                            const std::stop_token& stop) {
  const std::string& hash = desk.job.spec().data().hash();
  return data_.Get(hash, stop, [&]() -> absl::StatusOr<Shelf<const Content>::Made> {
    HMCD_ASSIGN_OR_RETURN(std::string bytes, desk.fetch());
    if (store::ContentHash(bytes) != hash) return absl::DataLossError("the data came damaged");
    const int64_t size = std::ssize(bytes);
    return Shelf<const Content>::Made{std::make_shared<const Content>(std::move(bytes)), size};
  });
}

absl::StatusOr<Shelf<Node::Model>::Made> Node::Build(const Desk& desk, bool fresh,
                                                     const Control& control) {
  HMCD_ASSIGN_OR_RETURN(const auto data, DataOf(desk, control.stop));
  Shelf<Model>::Made made{std::make_shared<Model>()};
  HMCD_RETURN_IF_ERROR(Seated([&] {
    HMCD_ASSIGN_OR_RETURN(const Plan plan,
                          MakePlan(desk.job, *data, sources_, InputLimits::Ceilings(), control));
    made.bytes = plan.blueprint.memory_bytes;
    made.value->engine = EngineFor(plan);
    HMCD_ASSIGN_OR_RETURN(made.value->prepared,
                          made.value->engine->Prepare(plan.blueprint, fresh, control));
    return absl::OkStatus();
  }));
  return made;
}

// In a seat of the scheduler, so that the cores that have no chain help with a tall model.
absl::Status Node::Seated(const std::function<absl::Status()>& work) {
  const auto outcome = std::make_shared<std::promise<absl::Status>>();
  lane_->Post([outcome, &work] { outcome->set_value(Guarded(work)); });
  return outcome->get_future().get();
}

}  // namespace hmcd::jobs
