#include "server/execution/library_runner.h"

#include <utility>

#include "base/status.h"
#include "models/json.h"
#include "models/plugin/library_model.h"
#include "server/planning/settings.h"
#include "server/threads/guarded.h"
#include "server/workers/reports.h"

namespace hmcd::jobs {

using worker::Order;
using worker::Report;

Report LibraryRunner::Answer(const Order& order, absl::string_view data) {
  Report report;
  absl::Status status = Guarded([&] { return Execute(order, data, report); });
  if (file_) status.Update(file_->CheckUnchanged());
  if (!status.ok()) return workers::ErrorReport(status);
  return report;
}

absl::Status LibraryRunner::Execute(const Order& order, absl::string_view data, Report& report) {
  if (order.has_load()) return Load(order.load(), data, report);
  if (order.has_sampling()) {
    HMCD_ASSIGN_OR_RETURN(sampler::Options options, MakeOptions(order.sampling(), checked_));
    engine_ = workers::NewLocalEngine(std::move(options));
  }
  if (engine_ == nullptr) return absl::InternalError("a worker got an order before its sampling");
  if (order.has_prepare()) return Prepare(report);
  if (order.has_advance()) return Advance(order.advance(), report);
  HMCD_ASSIGN_OR_RETURN(*report.mutable_check(), engine_->Check(checked_, {}));
  return absl::OkStatus();
}

absl::Status LibraryRunner::Load(const Order::Load& load, absl::string_view data, Report& report) {
  HMCD_ASSIGN_OR_RETURN(const absl::string_view json, VetJsonObject(data));
  HMCD_ASSIGN_OR_RETURN(file_, LibraryFile::Open(load.library_path(), load.library_hash()));
  HMCD_ASSIGN_OR_RETURN(std::shared_ptr<const plugin::Library> library,
                        plugin::Library::Open(load.library_path(), std::string(json),
                                              static_cast<uint32_t>(load.seed()), calls_));
  HMCD_RETURN_IF_ERROR(file_->CheckInPlace());
  HMCD_ASSIGN_OR_RETURN(checked_, plugin::CheckModel(std::move(library)));
  *report.mutable_description() = workers::Describe(checked_);
  report.mutable_description()->set_library_hash(file_->hash());
  return absl::OkStatus();
}

absl::Status LibraryRunner::Prepare(Report& report) {
  HMCD_ASSIGN_OR_RETURN(const auto prepared, engine_->Prepare(checked_, /*fresh=*/true, {}));
  prepared_ = true;
  *report.mutable_prepared() = workers::Describe(prepared);
  return absl::OkStatus();
}

absl::Status LibraryRunner::Advance(const Order::Advance& advance, Report& report) {
  if (!std::exchange(prepared_, true))
    HMCD_RETURN_IF_ERROR(engine_->Prepare(checked_, /*fresh=*/false, {}).status());
  HMCD_ASSIGN_OR_RETURN(*report.mutable_advanced(), workers::Execute(advance, *engine_, {}));
  return absl::OkStatus();
}

}  // namespace hmcd::jobs
