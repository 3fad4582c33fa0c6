#include "server/workers/library_team.h"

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
  LibraryEngine(std::shared_ptr<LibraryTeam> team, v1::Sampling sampling)
      : team_(std::move(team)), sampling_(std::move(sampling)) {}

  absl::StatusOr<Prepared> Prepare(const Blueprint& /*blueprint*/, bool fresh,
                                   const Control& control) override {
    if (!fresh) return Prepared();
    Order order;
    order.mutable_prepare()->set_fresh(true);
    HMCD_ASSIGN_OR_RETURN(const Report report, team_->Do(order, sampling_, control));
    return PreparedOf(report.prepared());
  }

  absl::StatusOr<sampler::Block> Advance(const Stint& stint, const Control& control,
                                         sampler::Chain& chain) override {
    Order order;
    *order.mutable_advance() = OrderOf(stint, chain);
    HMCD_ASSIGN_OR_RETURN(const Report report, team_->Do(std::move(order), sampling_, control));
    HMCD_ASSIGN_OR_RETURN(chain, sampler::Decode(report.advanced().chain()));
    return BlockOf(report.advanced());
  }

  absl::StatusOr<v1::GradientCheck> Check(const Blueprint& /*blueprint*/,
                                          const Control& control) override {
    Order order;
    order.mutable_check();
    HMCD_ASSIGN_OR_RETURN(const Report report, team_->Do(order, sampling_, control));
    return report.check();
  }

 private:
  const std::shared_ptr<LibraryTeam> team_;
  const v1::Sampling sampling_;
};

}  // namespace

LibraryTeam::LibraryTeam(Switchboard& board, Options options)
    : board_(board),
      options_(std::move(options)),
      allowance_{options_.silence, options_.memory_bytes} {}

absl::StatusOr<Report> LibraryTeam::Checked(absl::StatusOr<Report> report) const {
  if (absl::IsAborted(report.status())) {
    return absl::AbortedError(
        absl::StrCat("the library of ", Quoted(options_.name), " ", report.status().message()));
  }
  if (report.ok()) HMCD_RETURN_IF_ERROR(StatusOf(*report));
  return report;
}

absl::StatusOr<Report> LibraryTeam::Recruit(Member& member, const Control& control) {
  HMCD_ASSIGN_OR_RETURN(member.worker, Worker::Start(board_, options_.state, allowance_));
  Order order;
  *order.mutable_load() = options_.load;
  absl::StatusOr<Report> report = member.worker->Do(order, options_.json.bytes(), control);
  if (report.ok() && report->has_error())
    report->mutable_error()->mutable_message()->insert(0,
                                                       "the model " + Quoted(options_.name) + ": ");
  return Checked(std::move(report));
}

absl::StatusOr<Blueprint> LibraryTeam::Load(const Control& control) {
  Member member;
  HMCD_ASSIGN_OR_RETURN(const Report report, Recruit(member, control));
  options_.load.set_library_hash(report.description().library_hash());
  Blueprint blueprint = BlueprintOf(report.description());
  blueprint.memory_bytes = member.worker->memory_bytes();
  idle_.push_back(std::move(member));
  return blueprint;
}

absl::StatusOr<Report> LibraryTeam::Do(Order order, const v1::Sampling& sampling,
                                       const Control& control) {
  Member member;
  if (const std::lock_guard lock(mutex_); !idle_.empty()) {
    member = std::move(idle_.back());
    idle_.pop_back();
  }
  if (member.worker == nullptr) HMCD_RETURN_IF_ERROR(Recruit(member, control).status());
  if (!std::exchange(member.has_sampling, true)) *order.mutable_sampling() = sampling;
  HMCD_ASSIGN_OR_RETURN(Report report, Checked(member.worker->Do(order, std::nullopt, control)));
  const std::lock_guard lock(mutex_);
  idle_.push_back(std::move(member));
  return report;
}

std::unique_ptr<Engine> NewLibraryEngine(std::shared_ptr<LibraryTeam> team, v1::Sampling sampling) {
  return std::make_unique<LibraryEngine>(std::move(team), std::move(sampling));
}

}  // namespace hmcd::workers
