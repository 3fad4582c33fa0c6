#include "server/execution/run_state.h"

#include <spdlog/spdlog.h>

#include <utility>

#include "base/status.h"
#include "base/version.h"
#include "models/kernels/pass.h"
#include "server/execution/target_ess.h"
#include "server/jobs/messages.h"
#include "server/sampler/block.h"
#include "server/threads/guarded.h"

namespace hmcd::jobs {
namespace {

constexpr size_t kLargestWaitingBlock = 128 << 10;  // Values.

void FlagOtherBuild(v1::Job& job) {
  const std::string version(Version());
  const std::string target = kernels::VectorTarget();
  if (job.server_version() == version && job.vector_target() == target) return;
  AddWarnings({{"resumed_elsewhere",
                absl::StrCat("The job began on hmcd ", job.server_version(), " (",
                             job.vector_target(), ") and went on with ", version, " (", target,
                             "), so its seed will not give these draws again.")}},
              *job.mutable_warnings());
}

int64_t TotalDraws(const Snapshot& snapshot) {
  int64_t draws = 0;
  for (const store::ChainRecord& chain : *snapshot.chains) draws += chain.summary.draws();
  return draws;
}

}  // namespace

RunState::RunState(const Environment& environment, std::shared_ptr<OpenJob> job, Steps steps)
    : environment_(environment),
      job_(std::move(job)),
      steps_(std::move(steps)),
      latest_(job_->snapshot()),
      goal_(NextStop(latest_.sampling(), latest_.LongestDraws())) {
  latest_.expected_draws = goal_;
  latest_.seconds_left.reset();
}

void RunState::Halt() {
  MutexLock lock(mutex_);
  stop_.request_stop();
  job_->lane->Hurry();
  while (slices_under_way_ > 0) slice_ended_.wait(lock);
  lock.unlock();
  Save();
  const MutexLock save_lock(save_mutex_);
  lock.lock();
  retired_ = true;
  if (!unsaved_.empty()) environment_.store.draws().cache().Forget(job_->serial());
}

void RunState::Retry() {
  if (const MutexLock lock(mutex_); !paused_) return;
  Save();
}

std::optional<Snapshot> RunState::Begin(v1::Job::State state) {
  const MutexLock lock(mutex_);
  if (stop_.stop_requested()) return std::nullopt;
  latest_.record = latest_.InState(state);
  RestartClock();
  job_->Publish(latest_);
  return latest_;
}

// A copy takes its place, as snapshots share it.
v1::Job& RunState::ChangeRecord() {
  const auto record = std::make_shared<v1::Job>(*latest_.record);
  latest_.record = record;
  return *record;
}

void RunState::NoteModel(const workers::Engine::Prepared& prepared, std::vector<double> modes) {
  const MutexLock lock(mutex_);
  if (!ending_) {
    v1::Job& record = ChangeRecord();
    AddNotes(prepared.remarks.notes, *record.mutable_notes());
    AddWarnings(prepared.remarks.warnings, *record.mutable_warnings());
    if (prepared.probe_log_density) record.set_probe_log_density(*prepared.probe_log_density);
    FlagOtherBuild(record);
    latest_.modes = std::make_shared<const std::vector<double>>(std::move(modes));
  }
  pace_.Restart(Clock::now(), latest_.Iterations());
  AdvanceToGoal();
  if (AtGoal() && latest_.sampling().has_target_ess()) steps_.test_target();
}

void RunState::AdvanceToGoal() {
  for (size_t i = 0; i < latest_.chains->size(); ++i)
    (*latest_.chains)[i].summary.draws() < goal_ ? steps_.advance(i) : steps_.rest(i);
}

// The time that a job waits doesn't count as running.
void RunState::NoteWait(const std::string& reason) {
  const MutexLock saving(save_mutex_);
  const MutexLock lock(mutex_);
  if (retired_ || stop_.stop_requested()) return;
  const v1::Job::State state = reason.empty() ? v1::Job::RUNNING : v1::Job::QUEUED;
  latest_.record = latest_.InState(state, reason);
  RestartClock();
  if (paused_) return;
  Snapshot stored = job_->snapshot();
  stored.record = stored.InState(state, reason);
  job_->Publish(std::move(stored));
}

void RunState::NoteWarning(const Warning& warning) {
  const MutexLock lock(mutex_);
  AddWarnings({warning}, *ChangeRecord().mutable_warnings());
}

void RunState::NoteFailure(const absl::Status& status) {
  const MutexLock lock(mutex_);
  RequestEnd({v1::Job::FAILED, std::string(status.message())});
}

void RunState::NoteTest(const v1::Summary& summary) {
  const MutexLock lock(mutex_);
  const v1::Sampling sampling = latest_.sampling();
  const bool met = MeetsTarget(sampling, summary);
  if (!met && goal_ < sampling.draws()) {
    goal_ = NextStop(sampling, goal_ + 1);
    latest_.expected_draws = LikelyStop(sampling, summary);
    return AdvanceToGoal();
  }
  if (!met) AddWarnings({TargetMissed(sampling, summary)}, *ChangeRecord().mutable_warnings());
  RequestEnd({v1::Job::SUCCEEDED, ""});
}

void RunState::RequestEnd(Ending ending) {
  if (!ending_) ending_ = std::move(ending);
  stop_.request_stop();
}

std::optional<int64_t> RunState::BeginSlice(size_t chain) {
  const MutexLock lock(mutex_);
  if (stop_.stop_requested()) return std::nullopt;
  if (paused_) {
    steps_.rest(chain);
    paused_chains_.push_back(chain);
    return std::nullopt;
  }
  ++slices_under_way_;
  return goal_;
}

// A chain's last slice may wait for the next to end, so that a small job takes one commit.
void RunState::NoteSlice(store::SliceRecord slice) {
  const MutexLock lock(mutex_);
  const Clock::time_point now = Clock::now();
  slice.progress.elapsed_microseconds = (now - origin_) / std::chrono::microseconds(1);
  auto chains = std::make_shared<std::vector<store::ChainRecord>>(*latest_.chains);
  (*chains)[slice.chain] = slice.progress;
  latest_.chains = std::move(chains);
  const bool may_wait = slice.progress.summary.draws() == goal_ &&
                        slice.values.size() < kLargestWaitingBlock &&
                        now - last_save_ < environment_.slice;
  save_due_ = save_due_ || !may_wait;
  unsaved_.push_back(std::make_shared<const store::SliceRecord>(std::move(slice)));
  environment_.store.draws().cache().Add(job_->serial(), unsaved_.back());
}

void RunState::EndSlice() {
  const MutexLock lock(mutex_);
  --slices_under_way_;
  slice_ended_.notify_all();
}

void RunState::Save() {
  MutexLock lock(mutex_);
  if (!save_due_ && !AtGoal() && !stop_.stop_requested()) return;
  lock.unlock();
  const MutexLock save_lock(save_mutex_);
  lock.lock();
  const bool complete = AtGoal() && !latest_.sampling().has_target_ess();
  if (complete) ending_ = {v1::Job::SUCCEEDED, ""};
  const bool ends = ending_ && (slices_under_way_ == 0 || AtGoal());
  if (retired_ || (unsaved_.empty() && !ends)) return;
  Snapshot after = latest_;
  if (ends) after.record = after.InState(ending_->state, ending_->reason);
  const auto slices = unsaved_;
  const bool summarize = complete && !paused_;
  save_due_ = false;
  last_save_ = Clock::now();
  lock.unlock();

  const absl::Status status = Guarded([&] {
    if (summarize) SummarizeAhead(after);
    return Commit(job_->snapshot(), after, slices);
  });
  lock.lock();
  if (!status.ok()) return Pause(status);
  unsaved_.erase(unsaved_.begin(), unsaved_.begin() + std::ssize(slices));
  if (paused_) Unpause();
  Announce(std::move(after));
}

absl::Status RunState::Commit(const Snapshot& before, const Snapshot& after,
                              std::span<const std::shared_ptr<const store::SliceRecord>> slices) {
  store::JobChange change{slices};
  if (after.record != before.record) change.job = after.record.get();
  if (after.modes != before.modes) change.modes = *after.modes;
  const Clock::time_point start = Clock::now();
  HMCD_RETURN_IF_ERROR(environment_.store.jobs().ChangeJob(job_->serial(), change));
  environment_.metrics.CountCommit(TotalDraws(after) - TotalDraws(before), Clock::now() - start);
  return absl::OkStatus();
}

void RunState::Announce(Snapshot stored) {
  stored.seconds_left =
      pace_.SecondsLeft(Clock::now(), stored.Iterations(),
                        stored.IterationsFor(stored.expected_draws.value_or(goal_)));
  if (stored.ended()) environment_.metrics.CountEnd(*stored.record);
  job_->Publish(stored);
  if (!stored.ended()) {
    if (stored.ShortestDraws() == goal_) steps_.test_target();
    return;
  }
  retired_ = true;
  const v1::Job& record = *stored.record;
  spdlog::info("job {} ended: {} {}", IdOf(record), v1::Job::State_Name(record.state()),
               record.reason());
  environment_.on_end(job_->serial());
}

// Nearly every client wants the summary, and other workers can make it while the disk is at work.
// That needs the blocks to be in the cache; if one is gone, the first to ask tries again.
void RunState::SummarizeAhead(const Snapshot& snapshot) {
  const size_t values = snapshot.chains->size() * snapshot.Rows(0) *
                        (sampler::kStatisticCount + job_->names().size());
  if (values > store::BlockCache::kMaxValues) return;
  job_->lane->Post([job = job_, snapshot] {
    Guarded([&] {
      return job->summaries.Exact(*job, snapshot, snapshot.ShortestDraws());
    }).IgnoreError();
  });
}

// The store can't record this. It has the job as running, which is right after a restart.
void RunState::Pause(const absl::Status& status) {
  save_due_ = true;
  environment_.metrics.CountFailedCommit();
  if (paused_) return;
  paused_ = true;
  Snapshot stored = job_->snapshot();
  stored.record = stored.InState(
      v1::Job::PAUSED, absl::StrCat(status.message(), "; the job goes on by itself ",
                                    status == store::DiskFull() ? "when there is room"
                                                                : "when writing works again"));
  spdlog::warn("job {} is paused: {}", IdOf(*stored.record), stored.record->reason());
  job_->Publish(std::move(stored));
  environment_.on_pause();
}

void RunState::RestartClock() {
  const Clock::time_point now = Clock::now();
  origin_ = now - std::chrono::microseconds(latest_.ElapsedMicroseconds());
  pace_.Restart(now, latest_.Iterations());
}

void RunState::Unpause() {
  spdlog::info("job {} goes on", IdOf(*latest_.record));
  RestartClock();
  paused_ = false;
  for (const size_t i : std::exchange(paused_chains_, {})) steps_.advance(i);
}

}  // namespace hmcd::jobs
