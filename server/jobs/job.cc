#include "server/jobs/job.h"

#include <google/protobuf/util/time_util.h>

#include <algorithm>
#include <utility>

#include "absl/time/clock.h"

namespace hmcd::jobs {

int64_t Snapshot::Rows(size_t chain) const {
  const store::ChainRecord& progress = (*chains)[chain];
  return progress.warmup_iterations / sampling().thin() + progress.summary.draws();
}

int64_t Snapshot::ShortestDraws() const {
  int64_t shortest = INT64_MAX;
  for (const store::ChainRecord& chain : *chains)
    shortest = std::min(shortest, chain.summary.draws());
  return shortest;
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
  *progress.mutable_elapsed() =
      google::protobuf::util::TimeUtil::MicrosecondsToDuration(ElapsedMicroseconds());
  return progress;
}

v1::Job Snapshot::WithProgress() const {
  v1::Job job = *record;
  *job.mutable_progress() = Progress();
  return job;
}

Snapshot SnapshotOf(store::JobRecord record) {
  return {std::make_shared<const v1::Job>(std::move(record.job)),
          std::make_shared<const std::vector<store::ChainRecord>>(std::move(record.chains)),
          nullptr};
}

google::protobuf::Timestamp Now() {
  return google::protobuf::util::TimeUtil::NanosecondsToTimestamp(absl::GetCurrentTimeNanos());
}

std::string IdOf(const v1::Job& job) { return job.name().substr(job.name().find('/') + 1); }

Job::Job(store::JobRecord record, store::Parameters parameters)
    : serial_(record.serial),
      names_(std::move(parameters.names)),
      coordinates_(std::move(parameters.coordinates)),
      snapshot_(SnapshotOf(std::move(record))) {
  snapshot_.modes = std::make_shared<const std::vector<double>>(std::move(parameters.modes));
}

Snapshot Job::snapshot() const {
  const std::lock_guard lock(mutex_);
  return snapshot_;
}

void Job::Publish(Snapshot snapshot) {
  const std::lock_guard lock(mutex_);
  snapshot_ = std::move(snapshot);
  for (const auto& listener : listeners_) listener();
}

Job::Subscription::Subscription(std::shared_ptr<Job> job, std::function<void()> listener)
    : job_(std::move(job)) {
  const std::lock_guard lock(job_->mutex_);
  place_ = job_->listeners_.insert(job_->listeners_.end(), std::move(listener));
}

Job::Subscription::~Subscription() {
  const std::lock_guard lock(job_->mutex_);
  job_->listeners_.erase(place_);
}

}  // namespace hmcd::jobs
