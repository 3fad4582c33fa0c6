#include "server/workers/slurm/cluster.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <exception>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_join.h"
#include "base/secret.h"
#include "base/sleep.h"
#include "base/status.h"
#include "server/store/user_store.h"

namespace hmcd::slurm {
namespace {

constexpr std::chrono::milliseconds kTick(100);
constexpr Seconds kGathering(0.25);  // So that jobs that come together get one array.
constexpr Seconds kShortestRest(5);  // Between two polls, and between two submissions.
constexpr Seconds kWindingDown(2);   // In which a cancelled job has surely let go of its slots.
constexpr int64_t kFirstWorkers = 4;
constexpr int64_t kLargestArray = 1000;  // Slurm's default MaxArraySize allows no more.
constexpr int64_t kMaxDoublings = 7;

std::string JobName(const std::string& place) {
  const std::string hash = store::ContentHash(place);
  return "hmcd-" + hash.substr(hash.size() - 8);
}

}  // namespace

Cluster::Cluster(Options options, store::Store& store, const std::string& place)
    : options_(std::move(options)),
      store_(store),
      queue_{options_, JobName(place)},
      settings_hash_(
          store::ContentHash(absl::StrCat(absl::StrJoin(queue_.SbatchWords(), "\n"), "\n",
                                          options_.program, "\n", options_.address))) {}

absl::Status Cluster::Inherit() {
  HMCD_ASSIGN_OR_RETURN(const std::vector<store::ArrayRecord> arrays, store_.arrays().ListArrays());
  for (const store::ArrayRecord& array : arrays) {
    if (array.settings_hash == settings_hash_) {
      registry_.Enter(array, /*inherited=*/true);
    } else {
      store_.arrays().DeleteArray(array.id).IgnoreError();
    }
  }
  return absl::OkStatus();
}

void Cluster::Start(worker::WorkerConfig config) {
  config_ = std::move(config);
  config_.set_job_name(queue_.job_name);
  config_.set_cores(static_cast<int32_t>(options_.cores));
  config_.set_pulse_seconds(std::min(options_.lease.count() / 4, 1.0));
  config_.set_patience_seconds(options_.patience.count());
  options_.address = config_.address();
  spdlog::info("Slurm's workers are named {}, and call {}", queue_.job_name, options_.address);
  needed_at_ = supplied_at_ = Clock::now();
  thread_ = std::jthread([this](const std::stop_token& stop) {
    for (; !stop.stop_requested(); SleepFor(kTick, stop)) {
      try {
        Tend(stop);
      } catch (const std::exception& error) {
        spdlog::error("Slurm's workers cannot be tended: {}", error.what());
      }
    }
  });
}

void Cluster::Stop() {
  if (!thread_.joinable()) return;
  thread_ = {};
  const bool may_be_pending =
      submission_ || !settled_ || registry_.Describe().pending_workers() > 0;
  submission_.reset();
  if (may_be_pending) NoteOutcome(CancelPending(queue_.job_name));
}

// A worker that has a call open needs no polling.
void Cluster::Tend(const std::stop_token& stop) {
  WorkerRegistry::Counts counts = registry_.Review();
  if (counts.hung_up) PollSoon();
  if ((!settled_ || counts.tasks() > counts.connected) && Clock::now() - polled_at_ >= poll_rest_) {
    Poll(stop);
    counts = registry_.Review();
  }
  const SlotPool::Demand demand = slots_.TakeDemand();
  RemoveSpareWorkers(demand, counts.tasks());
  DoCleanup(stop);
  slots_.Explain(ReasonToWait(counts));
  if (demand.peak == 0 && counts.tasks() == 0) registry_.ForgetFalseStarts();
  if (!submission_) return StartWorker(demand, counts);
  if (demand.peak == 0) submission_->thread.request_stop();
  if (submission_->id.wait_for(Seconds(0)) == std::future_status::ready) FinishSubmission();
}

void Cluster::Poll(const std::stop_token& stop) {
  const auto listed = queue_.List(stop);
  polled_at_ = Clock::now();
  poll_rest_ = std::clamp(2 * poll_rest_, ShortestRest(), options_.poll);
  NoteOutcome(listed.status());
  if (!listed.ok()) return;
  registry_.Reconcile(*listed);
  settled_ = true;
}

void Cluster::PollSoon() { poll_rest_ = std::min(poll_rest_, ShortestRest()); }

// The next fit would have to queue again, so spare workers stay a little, except after a cancel.
void Cluster::RemoveSpareWorkers(const SlotPool::Demand& demand, int64_t tasks) {
  const Clock::time_point now = Clock::now();
  if (demand.cancelled) cancelled_at_ = now;
  const int64_t wanted = WorkersFor(demand.peak);
  if (tasks <= wanted) {
    needed_at_ = now;
  } else if (now - cancelled_at_ < kWindingDown || now - needed_at_ >= options_.idle) {
    registry_.ShrinkTo(wanted);
  }
}

// What fails here is made good by the next poll, or the next server.
void Cluster::DoCleanup(const std::stop_token& stop) {
  const WorkerRegistry::Cleanup cleanup = registry_.TakeCleanup();
  for (const int64_t array : cleanup.ended_arrays) store_.arrays().DeleteArray(array).IgnoreError();
  if (cleanup.to_cancel.empty()) return;
  spdlog::info("{} of Slurm's workers are cancelled", cleanup.to_cancel.size());
  NoteOutcome(Cancel(cleanup.to_cancel, stop));
  settled_ = false;
}

// Many short fits may be done before many workers have started. So their number at most doubles at
// a time, though one job always gets all that it can use.
void Cluster::StartWorker(const SlotPool::Demand& demand, const WorkerRegistry::Counts& counts) {
  const Clock::time_point now = Clock::now();
  if (counts.false_starts > options_.retries && counts.tasks() == 0) {
    registry_.ForgetFalseStarts();
    submitted_at_ = now;
    refusal_ =
        absl::AbortedError(absl::StrCat("Slurm's workers did not start, in ", counts.false_starts,
                                        " tries. In the last, ", counts.fault));
    return;
  }
  const int64_t lacking = WorkersFor(demand.chains) - counts.tasks();
  if (lacking <= 0 || !demand.waiting) supplied_at_ = now;
  // While there are workers, a refusal may only mean that Slurm allows no more.
  const bool backs_off = !outage_.ok() || (!refusal_.ok() && counts.tasks() > 0);
  const Seconds rest = backs_off
                           ? options_.poll
                           : ShortestRest() * (1 << std::min(counts.false_starts, kMaxDoublings));
  if (now - submitted_at_ < rest) {
    if (!refusal_.ok() && counts.tasks() == 0) slots_.Refuse(refusal_);
    return;
  }
  if (now - supplied_at_ < kGathering) return;
  const int64_t step = std::max({kFirstWorkers, counts.tasks(), WorkersFor(demand.widest)});
  Submit(std::min({lacking, step, kLargestArray}));
}

void Cluster::Submit(int64_t count) {
  worker::WorkerConfig config = config_;
  config.set_credential(NewSecret());
  const store::ArrayRecord array{0, count, store::TokenHash(config.credential()), settings_hash_};
  std::packaged_task<absl::StatusOr<int64_t>(std::stop_token)> call(
      [this, count, input = absl::Base64Escape(config.SerializeAsString())](
          const std::stop_token& stop) { return queue_.Submit(count, input, stop); });
  auto id = call.get_future();
  registry_.Expect(array.credential_hash);
  submission_ = Submission{array, std::move(id), std::jthread(std::move(call))};
}

void Cluster::FinishSubmission() {
  Submission submission = *std::exchange(submission_, std::nullopt);
  const absl::StatusOr<int64_t> id = submission.id.get();
  polled_at_ = submitted_at_ = Clock::now();
  poll_rest_ = ShortestRest();
  refusal_ = absl::OkStatus();
  if (id.ok()) {
    submission.array.id = *id;
    registry_.Enter(submission.array, /*inherited=*/false);
    spdlog::info("Slurm has job array {}, of {} workers", *id, submission.array.size);
    store_.arrays()
        .AddArray(submission.array)
        .IgnoreError();  // They would only not outlast a restart.
  } else if (absl::IsFailedPrecondition(id.status())) {
    refusal_ =
        absl::AbortedError(absl::StrCat("Slurm refused the workers: ", id.status().message()));
    spdlog::warn("{}", std::string(refusal_.message()));
  }
  registry_.Expect("");
  if (!id.ok()) settled_ = false;  // Slurm may have taken it all the same.
  NoteOutcome(absl::IsUnavailable(id.status()) ? id.status() : absl::OkStatus());
}

void Cluster::NoteOutcome(const absl::Status& status) {
  if (absl::IsCancelled(status)) return;
  if (std::exchange(outage_, status) != status && !status.ok())
    spdlog::warn("Slurm does not answer: {}", std::string(status.message()));
}

int64_t Cluster::WorkersFor(int64_t chains) const {
  return std::min((chains + options_.cores - 1) / options_.cores, options_.max_workers);
}

Seconds Cluster::ShortestRest() const { return std::min(kShortestRest, options_.poll); }

std::string Cluster::ReasonToWait(const WorkerRegistry::Counts& counts) const {
  const std::string why = counts.pending_reason.empty() ? "" : " (" + counts.pending_reason + ")";
  if (counts.connected > 0) {
    return absl::StrCat("it waits for its turn on the cluster's workers",
                        counts.pending > 0 ? "; more are in Slurm's queue" + why : "");
  }
  if (!outage_.ok()) return absl::StrCat("it waits for Slurm to answer: ", outage_.message());
  if (counts.starting > 0) return "it waits for Slurm's workers to call " + options_.address;
  if (counts.pending == 0 && counts.false_starts > 0)
    return "it waits for new workers, as Slurm's " + counts.fault;
  return "it waits in Slurm's queue" + why;
}

}  // namespace hmcd::slurm
