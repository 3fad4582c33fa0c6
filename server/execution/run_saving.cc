// How a run stores its draws and publishes them, and pauses while it can't.

#include <spdlog/spdlog.h>

#include <utility>

#include "base/status.h"
#include "server/execution/run.h"
#include "server/sampler/block.h"
#include "server/threads/guarded.h"

namespace hmcd::jobs {
namespace {

int64_t TotalDraws(const Snapshot& snapshot) {
  int64_t draws = 0;
  for (const store::ChainRecord& chain : *snapshot.chains) draws += chain.summary.draws();
  return draws;
}

}  // namespace

void Run::Retry() {
  if (const MutexLock lock(mutex_); !paused_) return;
  Save();
}

void Run::Save() {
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

absl::Status Run::Commit(const Snapshot& before, const Snapshot& after,
                         std::span<const std::shared_ptr<const store::SliceRecord>> slices) {
  store::JobChange change{slices};
  if (after.record != before.record) change.job = after.record.get();
  if (after.modes != before.modes) change.modes = *after.modes;
  const Clock::time_point start = Clock::now();
  HMCD_RETURN_IF_ERROR(environment_.store.jobs().ChangeJob(job_->serial(), change));
  environment_.metrics.CountCommit(TotalDraws(after) - TotalDraws(before), Clock::now() - start);
  return absl::OkStatus();
}

void Run::Announce(Snapshot stored) {
  stored.seconds_left =
      pace_.SecondsLeft(Clock::now(), stored.Iterations(),
                        stored.IterationsFor(stored.expected_draws.value_or(goal_)));
  if (stored.ended()) environment_.metrics.CountEnd(*stored.record);
  job_->Publish(stored);
  if (!stored.ended()) {
    if (stored.ShortestDraws() == goal_) Post([this] { return TestTarget(); });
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
void Run::SummarizeAhead(const Snapshot& snapshot) {
  const size_t values = snapshot.chains->size() * snapshot.Rows(0) *
                        (sampler::kStatisticCount + job_->names().size());
  if (values > store::BlockCache::kMaxValues) return;
  job_->lane->Post([job = job_, snapshot] {
    Guarded([&] {
      return job->summaries.Exact(*job, snapshot, snapshot.ShortestDraws()).status();
    }).IgnoreError();
  });
}

// The store can't record this. It has the job as running, which is right after a restart.
void Run::Pause(const absl::Status& status) {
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

// The time that a job waits doesn't count as running.
void Run::NoteWait(const std::string& reason) {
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

void Run::RestartClock() {
  const Clock::time_point now = Clock::now();
  origin_ = now - std::chrono::microseconds(latest_.ElapsedMicroseconds());
  pace_.Restart(now, latest_.Iterations());
}

void Run::Unpause() {
  spdlog::info("job {} goes on", IdOf(*latest_.record));
  RestartClock();
  paused_ = false;
  for (const size_t i : std::exchange(paused_chains_, {}))
    Post([this, i] { return AdvanceChain(i); });
}

}  // namespace hmcd::jobs
