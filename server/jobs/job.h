#ifndef HMCD_SERVER_JOBS_JOB_H_
#define HMCD_SERVER_JOBS_JOB_H_

#include <cstdint>
#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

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
  bool IsComplete() const { return ShortestDraws() == sampling().draws(); }

  int64_t ElapsedMicroseconds() const;
  v1::Progress Progress() const;
  v1::Job WithProgress() const;

  std::shared_ptr<const v1::Job> record;
  std::shared_ptr<const std::vector<store::ChainRecord>> chains;
  std::shared_ptr<const std::vector<double>> modes;  // As in store::Parameters.
};

// The one place in memory where a job's state stands, for all who follow it. What it shows of the
// chains is in the store already. Thread-safe.
class Job {
 public:
  Job(store::JobRecord record, store::Parameters parameters);

  store::Serial serial() const { return serial_; }
  const std::vector<std::string>& names() const { return names_; }  // Of the kept parameters.
  const std::vector<std::string>& coordinates() const { return coordinates_; }

  Snapshot snapshot() const;
  void Publish(Snapshot snapshot);

  // While it lives, `listener` is called after each change. It must be quick, and not call the job.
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
  const store::Serial serial_;
  const std::vector<std::string> names_;
  const std::vector<std::string> coordinates_;
  mutable std::mutex mutex_;  // Guards the rest.
  Snapshot snapshot_;
  std::list<std::function<void()>> listeners_;
};

Snapshot SnapshotOf(store::JobRecord record);

google::protobuf::Timestamp Now();

// "k3x9q2", for messages.
std::string IdOf(const v1::Job& job);

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_JOBS_JOB_H_
