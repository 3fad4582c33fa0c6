#include "server/workers/library_pool.h"

#include <utility>

#include "base/status.h"
#include "base/text.h"
#include "server/workers/reports.h"

namespace hmcd::workers {

using worker::Order;
using worker::Report;

namespace {

class LibraryEngine final : public Engine {
 public:
  LibraryEngine(std::shared_ptr<LibraryPool> pool, v1::Sampling sampling)
      : pool_(std::move(pool)), sampling_(std::move(sampling)) {}

  absl::StatusOr<Prepared> Prepare(const CheckedModel& /*checked*/, bool fresh,
                                   const Control& control) override {
    if (!fresh) return Prepared();
    Order order;
    order.mutable_prepare()->set_fresh(true);
    HMCD_ASSIGN_OR_RETURN(const Report report, pool_->Do(order, sampling_, control));
    return PreparedOf(report.prepared());
  }

  absl::StatusOr<sampler::Block> Advance(const SliceLimits& slice_limits, const Control& control,
                                         sampler::Chain& chain) override {
    Order order;
    *order.mutable_advance() = OrderOf(slice_limits, chain);
    HMCD_ASSIGN_OR_RETURN(const Report report, pool_->Do(std::move(order), sampling_, control));
    HMCD_ASSIGN_OR_RETURN(chain, sampler::Decode(report.advanced().chain()));
    return BlockOf(report.advanced());
  }

  absl::StatusOr<v1::GradientCheck> Check(const CheckedModel& /*checked*/,
                                          const Control& control) override {
    Order order;
    order.mutable_check();
    HMCD_ASSIGN_OR_RETURN(const Report report, pool_->Do(order, sampling_, control));
    return report.check();
  }

 private:
  const std::shared_ptr<LibraryPool> pool_;
  const v1::Sampling sampling_;
};

}  // namespace

absl::StatusOr<Report> LibraryPool::Checked(absl::StatusOr<Report> report) const {
  if (absl::IsAborted(report.status())) {
    return absl::AbortedError(
        absl::StrCat("the library of ", Quoted(options_.name), " ", report.status().message()));
  }
  if (report.ok()) HMCD_RETURN_IF_ERROR(StatusOf(*report));
  return report;
}

absl::StatusOr<Report> LibraryPool::StartWorker(Loaded& loaded, const Control& control) {
  HMCD_ASSIGN_OR_RETURN(loaded.worker, Worker::Start(listener_, options_.state, limits_));
  Order order;
  *order.mutable_load() = options_.load;
  absl::StatusOr<Report> report = loaded.worker->Do(order, options_.json.bytes(), control);
  if (report.ok() && report->has_error())
    report->mutable_error()->mutable_message()->insert(0,
                                                       "the model " + Quoted(options_.name) + ": ");
  return Checked(std::move(report));
}

absl::StatusOr<CheckedModel> LibraryPool::Load(const Control& control) {
  Loaded loaded;
  HMCD_ASSIGN_OR_RETURN(const Report report, StartWorker(loaded, control));
  options_.load.set_library_hash(report.description().library_hash());
  CheckedModel checked = CheckedModelOf(report.description());
  checked.memory_bytes = loaded.worker->memory_bytes();
  const MutexLock lock(mutex_);
  idle_.push_back(std::move(loaded));
  return checked;
}

absl::StatusOr<Report> LibraryPool::Do(Order order, const v1::Sampling& sampling,
                                       const Control& control) {
  Loaded loaded;
  if (const MutexLock lock(mutex_); !idle_.empty()) {
    loaded = std::move(idle_.back());
    idle_.pop_back();
  }
  if (loaded.worker == nullptr) HMCD_RETURN_IF_ERROR(StartWorker(loaded, control).status());
  if (!std::exchange(loaded.has_sampling, true)) *order.mutable_sampling() = sampling;
  HMCD_ASSIGN_OR_RETURN(Report report, Checked(loaded.worker->Do(order, std::nullopt, control)));
  const MutexLock lock(mutex_);
  idle_.push_back(std::move(loaded));
  return report;
}

std::unique_ptr<Engine> NewLibraryEngine(std::shared_ptr<LibraryPool> pool, v1::Sampling sampling) {
  return std::make_unique<LibraryEngine>(std::move(pool), std::move(sampling));
}

}  // namespace hmcd::workers
