#ifndef HMCD_SERVER_JOBS_JOB_H_
#define HMCD_SERVER_JOBS_JOB_H_

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <list>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/mutex.h"
#include "hmcd/v1/job.pb.h"
#include "server/store/records.h"

namespace hmcd::jobs {

// A job at one moment. Copies are cheap, and a part that has changed has another address.
struct Snapshot {
  bool ended() const { return store::HasEnded(*record); }
  const v1::Sampling& sampling() const { return record->spec().sampling(); }

  // A chain's stored rows are those of warm-up, then its draws.
  int64_t WarmupRows() const { return sampling().warmup() / sampling().thin(); }
  int64_t Rows(size_t chain) const;
  int64_t ShortestDraws() const;
  int64_t LongestDraws() const;
  // Of all chains together, with warm-up: so far, and once each has so many draws.
  double Iterations() const;
  double IterationsFor(int64_t draws) const;

  int64_t ElapsedMicroseconds() const;
  v1::Progress Progress() const;
  v1::Job WithProgress() const;
  // The record as it would be in another state.
  std::shared_ptr<v1::Job> InState(v1::Job::State state, absl::string_view reason = "") const;

  std::shared_ptr<const v1::Job> record;
  std::shared_ptr<const std::vector<store::ChainRecord>> chains;
  std::shared_ptr<const std::vector<double>> modes;         // As in store::Parameters.
  std::shared_ptr<const std::vector<std::string>> readers;  // Sorted.
  bool deleted = false;
  // What a running job expects.
  std::optional<int64_t> expected_draws = {};
  std::optional<double> seconds_left = {};
};

// How many streams follow the server's jobs. The more there are, the less often each hears of
// progress, so that together they take little from sampling.
using Audience = std::atomic<int64_t>;

// The one place in memory where a job's state stands, for all who follow it. What it shows of the
// chains is in the store already. Thread-safe.
class Job {
 public:
  Job(store::JobRecord record, store::Parameters parameters, Audience& audience);

  store::Serial serial() const { return serial_; }
  const std::vector<std::string>& names() const { return names_; }  // Of the kept parameters.
  const std::vector<std::string>& coordinates() const { return coordinates_; }

  int64_t audience() const { return audience_; }

  Snapshot snapshot() const;
  v1::Job::State state() const;
  // Leaves the readers as they are. Listeners may hear of mere progress late: see CatchUp.
  void Publish(Snapshot snapshot);
  void SetReaders(std::vector<std::string> readers);
  void MarkDeleted();
  // Calls the listeners if they are behind, and it is time to.
  void CatchUp();

  // While it lives, `listener` is called after changes. It must be quick, and not call the job.
  class Subscription {
   public:
    Subscription(std::shared_ptr<Job> job, std::function<void()> listener);
    Subscription(const Subscription&) = delete;
    Subscription& operator=(const Subscription&) = delete;
    ~Subscription();

   private:
    std::shared_ptr<Job> job_;
    std::list<std::function<void()>>::iterator place_;
  };

 private:
  using Clock = std::chrono::steady_clock;

  void Notify() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const store::Serial serial_;
  const std::vector<std::string> names_;
  const std::vector<std::string> coordinates_;
  Audience& audience_;
  mutable Mutex mutex_;
  Snapshot snapshot_ ABSL_GUARDED_BY(mutex_);
  bool notify_due_ ABSL_GUARDED_BY(mutex_) = false;
  Clock::time_point notified_at_ ABSL_GUARDED_BY(mutex_);
  std::list<std::function<void()>> listeners_ ABSL_GUARDED_BY(mutex_);
};

Snapshot SnapshotOf(store::JobRecord record);

google::protobuf::Timestamp Now();

// The size of all the draws that `job` may make.
int64_t PlannedBytes(const v1::Job& job);

inline bool IsOnSlurm(const v1::Job& job) { return job.placement() == v1::PLACEMENT_SLURM; }

// "k3x9q2", for messages.
std::string IdOf(const v1::Job& job);

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_JOBS_JOB_H_
