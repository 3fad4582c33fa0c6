#include "server/jobs/job.h"

#include <google/protobuf/util/time_util.h>

#include <algorithm>
#include <utility>

#include "absl/time/clock.h"
#include "server/jobs/messages.h"
#include "server/sampler/block.h"

namespace hmcd::jobs {
namespace {

using google::protobuf::util::TimeUtil;

constexpr auto kPausePerTenWatchers = std::chrono::milliseconds(20);
constexpr double kMaxSecondsLeft = 1e11;  // A Duration holds little more.

int64_t DrawsOf(const store::ChainRecord& chain) { return chain.summary.draws(); }

int64_t BytesOfRows(const v1::Job& job, int64_t rows) {
  const auto row_bytes = (sampler::kStatisticCount + job.parameter_count()) * sizeof(double);
  return static_cast<int64_t>(
      std::min(static_cast<double>(rows) * static_cast<double>(row_bytes), 1e18));
}

}  // namespace

int64_t Snapshot::Rows(size_t chain) const {
  const store::ChainRecord& progress = (*chains)[chain];
  return progress.warmup_iterations / sampling().thin() + progress.summary.draws();
}

int64_t Snapshot::ShortestDraws() const {
  return DrawsOf(*std::ranges::min_element(*chains, {}, DrawsOf));
}

int64_t Snapshot::LongestDraws() const {
  return DrawsOf(*std::ranges::max_element(*chains, {}, DrawsOf));
}

double Snapshot::Iterations() const {
  double count = 0;
  for (const store::ChainRecord& chain : *chains)
    count +=
        static_cast<double>(chain.warmup_iterations + chain.summary.draws() * sampling().thin());
  return count;
}

double Snapshot::IterationsFor(int64_t draws) const {
  return sampling().chains() * static_cast<double>(sampling().warmup() + draws * sampling().thin());
}

int64_t Snapshot::ElapsedMicroseconds() const {
  return std::ranges::max_element(*chains, {}, &store::ChainRecord::elapsed_microseconds)
      ->elapsed_microseconds;
}

v1::Progress Snapshot::Progress() const {
  v1::Progress progress;
  for (const store::ChainRecord& chain : *chains) {
    v1::Progress::Chain& added = *progress.add_chains();
    added.set_warmup_iterations(chain.warmup_iterations);
    added.set_draws(chain.summary.draws());
    added.set_divergences(chain.summary.divergences());
  }
  *progress.mutable_elapsed() = TimeUtil::MicrosecondsToDuration(ElapsedMicroseconds());
  progress.set_expected_draws(record->state() == v1::Job::SUCCEEDED
                                  ? ShortestDraws()
                                  : expected_draws.value_or(sampling().draws()));
  if (seconds_left && record->state() == v1::Job::RUNNING) {
    *progress.mutable_remaining() = TimeUtil::MillisecondsToDuration(
        static_cast<int64_t>(1000 * std::min(*seconds_left, kMaxSecondsLeft)));
  }
  return progress;
}

v1::Job Snapshot::WithProgress() const {
  v1::Job job = *record;
  *job.mutable_progress() = Progress();
  job.mutable_readers()->Assign(readers->begin(), readers->end());
  return job;
}

std::shared_ptr<v1::Job> Snapshot::InState(v1::Job::State state, absl::string_view reason) const {
  auto changed = std::make_shared<v1::Job>(*record);
  changed->set_state(state);
  changed->set_reason(Clipped(reason));
  changed->clear_end_time();
  if (!store::HasEnded(*changed)) return changed;
  *changed->mutable_end_time() = Now();
  int64_t rows = 0;
  for (size_t chain = 0; chain < chains->size(); ++chain) rows += Rows(chain);
  changed->set_storage_bytes(BytesOfRows(*changed, rows));
  return changed;
}

Snapshot SnapshotOf(store::JobRecord record) {
  return {std::make_shared<const v1::Job>(std::move(record.job)),
          std::make_shared<const std::vector<store::ChainRecord>>(std::move(record.chains)),
          nullptr, std::make_shared<const std::vector<std::string>>(std::move(record.readers))};
}

google::protobuf::Timestamp Now() {
  return TimeUtil::NanosecondsToTimestamp(absl::GetCurrentTimeNanos());
}

int64_t PlannedBytes(const v1::Job& job) {
  const v1::Sampling& sampling = job.spec().sampling();
  return BytesOfRows(job,
                     sampling.chains() * (sampling.warmup() / sampling.thin() + sampling.draws()));
}

std::string IdOf(const v1::Job& job) { return job.name().substr(job.name().find('/') + 1); }

Job::Job(store::JobRecord record, store::Parameters parameters, Audience& audience)
    : serial_(record.serial),
      names_(std::move(parameters.names)),
      coordinates_(std::move(parameters.coordinates)),
      audience_(audience),
      snapshot_(SnapshotOf(std::move(record))) {
  snapshot_.modes = std::make_shared<const std::vector<double>>(std::move(parameters.modes));
}

Snapshot Job::snapshot() const {
  const MutexLock lock(mutex_);
  return snapshot_;
}

v1::Job::State Job::state() const {
  const MutexLock lock(mutex_);
  return snapshot_.record->state();
}

void Job::Publish(Snapshot snapshot) {
  {
    const MutexLock lock(mutex_);
    notify_due_ = true;
    snapshot.readers = snapshot_.readers;
    std::swap(snapshot_, snapshot);
    if (snapshot.record != snapshot_.record) return Notify();
  }
  CatchUp();
}

void Job::SetReaders(std::vector<std::string> readers) {
  const MutexLock lock(mutex_);
  snapshot_.readers = std::make_shared<const std::vector<std::string>>(std::move(readers));
  Notify();
}

void Job::MarkDeleted() {
  const MutexLock lock(mutex_);
  snapshot_.deleted = true;
  Notify();
}

void Job::CatchUp() {
  const MutexLock lock(mutex_);
  if (notify_due_ && Clock::now() - notified_at_ >= audience_ / 10 * kPausePerTenWatchers) Notify();
}

void Job::Notify() {
  notify_due_ = false;
  notified_at_ = Clock::now();
  for (const auto& listener : listeners_) listener();
}

Job::Subscription::Subscription(std::shared_ptr<Job> job, std::function<void()> listener)
    : job_(std::move(job)) {
  const MutexLock lock(job_->mutex_);
  place_ = job_->listeners_.insert(job_->listeners_.end(), std::move(listener));
  ++job_->audience_;
}

Job::Subscription::~Subscription() {
  const MutexLock lock(job_->mutex_);
  job_->listeners_.erase(place_);
  --job_->audience_;
}

}  // namespace hmcd::jobs
