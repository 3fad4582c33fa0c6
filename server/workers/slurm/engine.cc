#include "server/workers/slurm/engine.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <atomic>
#include <map>
#include <set>
#include <utility>

#include "base/mutex.h"
#include "base/sleep.h"
#include "base/status.h"
#include "base/text.h"
#include "server/workers/exchange.h"
#include "server/workers/reports.h"

namespace hmcd::slurm {
namespace {

using worker::Order;
using worker::Report;
using workers::Exchange;

// Each costs the server a commit.
constexpr std::chrono::seconds kSliceLength(1);
// A chain's first order at a slot may have built the model there, and its turn must repay that.
constexpr Seconds kShortestTurn(2);
constexpr int kTurnInSetUps = 20;
constexpr std::chrono::milliseconds kTick(250);
// A longer gap between ticks is the server's own, as when its machine slept.
constexpr Clock::duration kLongestTick = 2 * kTick;
// An idle worker sends no pulse, so it may have been frozen for long. A new order waits only so
// long for its first word.
constexpr Seconds kFirstWord(5);
// Workers often end together. This keeps a chain from trying one after another as they do.
constexpr std::chrono::seconds kPauseAfterLoss(1);

// Where a chain is.
struct Place {
  std::unique_ptr<SlotPool::Lease> lease;
  Clock::time_point since;
  std::optional<Seconds> turn;  // Known after the first report.
  bool had_turn = false;
};

class ClusterEngine final : public workers::Engine {
 public:
  ClusterEngine(Cluster& cluster, store::Store& store, v1::Job job, sampler::Options options,
                JobCallbacks callbacks)
      : cluster_(cluster),
        store_(store),
        job_(std::move(job)),
        options_(std::move(options)),
        callbacks_(std::move(callbacks)),
        job_chains_(cluster.slots(), job_.owner()) {}

  absl::StatusOr<Prepared> Prepare(const CheckedModel& checked, bool fresh,
                                   const Control& control) override {
    job_chains_.Want(chains());
    Order order;
    order.mutable_prepare()->set_fresh(fresh);
    Prepared prepared;
    const auto take = [&](const Report& report) {
      prepared = workers::PreparedOf(report.prepared());
      const size_t count = prepared.mode.values.size();
      return report.has_prepared() && count == prepared.mode.standard_errors.size() &&
             (count == 0 || count == checked.parameters.size());
    };
    Place place;
    HMCD_RETURN_IF_ERROR(Do(order, place, control.stop, take));
    const MutexLock lock(mutex_);
    spare_ = std::move(place);
    return prepared;
  }

  absl::StatusOr<sampler::Block> Advance(const workers::SliceLimits& slice_limits,
                                         const Control& control, sampler::Chain& chain) override {
    Order order;
    *order.mutable_advance() = workers::OrderOf({slice_limits.end_row, kSliceLength}, chain);
    sampler::Block block;
    const auto take = [&](const Report& report) {
      absl::StatusOr<sampler::Chain> next = sampler::Decode(report.advanced().chain());
      block = workers::BlockOf(report.advanced());
      if (!next.ok() || !Follows(chain, block, *next, slice_limits.end_row)) return false;
      chain = *std::move(next);
      return true;
    };
    HMCD_RETURN_IF_ERROR(Do(order, PlaceOf(chain), control.stop, take));
    return block;
  }

  void Rest(const sampler::Chain& chain) override {
    const MutexLock lock(mutex_);
    auto place = places_.extract(chain.index);
    if (!place.empty()) Leave(place.mapped());
    resting_.insert(chain.index);
    job_chains_.Want(chains() - std::ssize(resting_));
  }

  absl::StatusOr<v1::GradientCheck> Check(const CheckedModel& /*checked*/,
                                          const Control& /*control*/) override {
    return absl::InternalError("a gradient is checked on the server");
  }

 private:
  int64_t chains() const { return job_.spec().sampling().chains(); }

  // The first chain gets the slot that has built the model.
  Place& PlaceOf(const sampler::Chain& chain) {
    const MutexLock lock(mutex_);
    const auto [place, is_new] = places_.try_emplace(chain.index);
    if (is_new) place->second = std::exchange(spare_, {});
    if (resting_.erase(chain.index) > 0) job_chains_.Want(chains() - std::ssize(resting_));
    return place->second;
  }

  // What comes over a network is stored only if it continues the chain.
  bool Follows(const sampler::Chain& before, const sampler::Block& block,
               const sampler::Chain& after, int64_t end_row) const {
    const int64_t first = RowCount(before, options_), end = RowCount(after, options_);
    const auto columns = static_cast<int64_t>(sampler::kStatisticCount + options_.kept.size());
    return after.index == before.index && after.iterations >= before.iterations && end <= end_row &&
           block.first_row == first && block.rows == end - first &&
           std::ssize(block.values) == block.rows * columns;
  }

  // `take` says whether a report answers the order.
  absl::Status Do(const Order& order, Place& place, const std::stop_token& stop,
                  absl::FunctionRef<bool(const Report&)> take) {
    const Options& limits = cluster_.options();
    for (int64_t losses = 0, unanswered = 0;;) {
      HMCD_RETURN_IF_ERROR(Occupy(place, stop));
      const Slot slot = place.lease->slot();
      absl::StatusOr<Report> report = Ask(order, place, stop);
      if (report.ok() && report->has_error()) {
        return absl::UnknownError(
            absl::StrCat("on the node ", slot.hello.node(), ": ", report->error().message()));
      }
      if (report.ok() && take(*report)) return absl::OkStatus();
      if (report.ok()) report = absl::AbortedError("sent a report that doesn't fit its order");
      const std::string fault(report.status().message());
      const bool ignored = absl::IsDeadlineExceeded(report.status());
      const bool lost = ignored || absl::IsAborted(report.status());
      const bool hung_up = slot.pipe->ended();
      if (ignored) {
        cluster_.slots().RenewIdleCalls(slot.task);
      } else if (lost && !hung_up) {
        cluster_.registry().Expel(slot.task, fault);
      }
      // A report that may yet come has nowhere to go.
      slot.pipe->End(absl::AbortedError("the order is called off"));
      Leave(place);
      if (!lost) return report.status();
      if (ignored && ++unanswered <= limits.max_workers) continue;
      if (++losses > limits.retries) {
        return absl::AbortedError(
            absl::StrCat("a chain lost ", Counted(losses, "worker"),
                         " in a row, with no progress. The last, Slurm's job ", slot.task.Text(),
                         " on ", slot.hello.node(), ", ", fault,
                         hung_up ? "; it may have run out of time or memory" : ""));
      }
      SleepFor(kPauseAfterLoss, stop);
    }
  }

  absl::Status Occupy(Place& place, const std::stop_token& stop) {
    if (place.lease &&
        place.lease->IsWanted(place.turn && Clock::now() - place.since > *place.turn)) {
      Leave(place);
      place.had_turn = true;
    }
    if (stop.stop_requested()) return absl::CancelledError();
    if (place.lease) return absl::OkStatus();
    HMCD_ASSIGN_OR_RETURN(
        place.lease, job_chains_.Await(place.had_turn, stop,
                                       [this](const std::string& reason) { ReportWait(reason); }));
    place.since = Clock::now();
    place.turn.reset();
    ++leased_;
    ReportWait("");
    const worker::Hello& hello = place.lease->slot().hello;
    if (hello.vector_target() != job_.vector_target() && !warned_.exchange(true)) {
      callbacks_.on_warning(
          {"resumed_elsewhere",
           absl::StrCat("The job is for ", job_.vector_target(), ", and the node ", hello.node(),
                        " ran it with ", hello.vector_target(),
                        ". Its draws are valid, but its seed will not give them again.")});
    }
    return absl::OkStatus();
  }

  void Leave(Place& place) {
    if (std::exchange(place.lease, nullptr)) --leased_;
  }

  void ReportWait(const std::string& reason) {
    const MutexLock lock(report_mutex_);
    if (reason.empty() == (leased_ > 0) && std::exchange(reported_, reason) != reason)
      callbacks_.on_wait(reason);
  }

  // kAborted if the worker is lost, and kDeadlineExceeded if it never took up the job. Their
  // messages lack a subject.
  absl::StatusOr<Report> Ask(Order order, Place& place, const std::stop_token& stop) {
    const Seconds lease = cluster_.options().lease;
    Clock::time_point looked_at = Clock::now();
    Clock::duration silence{};
    bool awaits_first_word = false;
    const auto supervise = [&](Exchange::News news) {
      if (stop.stop_requested()) return absl::CancelledError();
      if (news == Exchange::News::kHungUp) return absl::AbortedError("hung up");
      const Clock::time_point now = Clock::now();
      silence += std::min(now - std::exchange(looked_at, now), kLongestTick);
      if (news == Exchange::News::kHeard) {
        silence = {};
        awaits_first_word = false;
      }
      if (awaits_first_word && silence > std::min(lease, kFirstWord))
        return absl::DeadlineExceededError("did not answer");
      return silence <= lease
                 ? absl::OkStatus()
                 : absl::AbortedError(absl::StrCat("was silent for ", lease.count(), " s"));
    };
    const Exchange exchange{*place.lease->slot().pipe, stop, kTick, supervise};
    if (!place.turn) *order.mutable_job() = job_;
    HMCD_RETURN_IF_ERROR(exchange.Send(order.SerializeAsString()));
    awaits_first_word = order.has_job();
    HMCD_ASSIGN_OR_RETURN(Report report, exchange.Receive());
    if (report.wants_data()) {
      HMCD_ASSIGN_OR_RETURN(const Content data, store_.data().ReadData(job_.spec().data().hash()));
      spdlog::info("Slurm's worker {} fetches the data of {}", place.lease->slot().task.Text(),
                   job_.name());
      HMCD_RETURN_IF_ERROR(exchange.Send(data.bytes()));
      HMCD_ASSIGN_OR_RETURN(report, exchange.Receive());
    }
    const Seconds set_up =
        Clock::now() - place.since - (order.has_advance() ? kSliceLength : Seconds(0));
    if (!place.turn) place.turn = std::max(kShortestTurn, kTurnInSetUps * set_up);
    return report;
  }

  Cluster& cluster_;
  store::Store& store_;
  const v1::Job job_;
  const sampler::Options options_;
  const JobCallbacks callbacks_;
  SlotPool::JobChains job_chains_;
  Mutex mutex_;  // A place belongs to the call that advances its chain.
  Place spare_ ABSL_GUARDED_BY(mutex_);
  std::map<uint32_t, Place> places_ ABSL_GUARDED_BY(mutex_);
  std::set<uint32_t> resting_ ABSL_GUARDED_BY(mutex_);
  std::atomic<int64_t> leased_ = 0;
  std::atomic<bool> warned_ = false;
  Mutex report_mutex_;
  std::optional<std::string> reported_ ABSL_GUARDED_BY(report_mutex_);
};

}  // namespace

std::unique_ptr<workers::Engine> NewEngine(Cluster& cluster, store::Store& store, v1::Job job,
                                           sampler::Options options, JobCallbacks callbacks) {
  return std::make_unique<ClusterEngine>(cluster, store, std::move(job), std::move(options),
                                         std::move(callbacks));
}

}  // namespace hmcd::slurm
