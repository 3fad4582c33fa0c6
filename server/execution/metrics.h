#ifndef HMCD_SERVER_EXECUTION_METRICS_H_
#define HMCD_SERVER_EXECUTION_METRICS_H_

#include <chrono>
#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "hmcd/v1/job.pb.h"

namespace hmcd::jobs {

// What Prometheus reads of a server. It names no user and no job. Thread-safe.
class Metrics {
 public:
  using Duration = std::chrono::duration<double>;

  // How things stand.
  struct Levels {
    int64_t queued_jobs, running_jobs, paused_jobs;
    size_t workers, busy_workers, waiting_tasks;
    int64_t running_slurm_workers, pending_slurm_workers;
    int64_t watchers;
    int64_t memory_bytes;
    int64_t storage_bytes, free_bytes;
  };

  Metrics();
  ~Metrics();

  void CountGradients(int64_t count);
  void CountCommit(int64_t draws, Duration time);
  void CountFailedCommit();
  void CountEnd(const v1::Job& job);
  void CountCall(const std::string& method, absl::StatusCode code, Duration time);

  // In Prometheus's text format.
  std::string Text(const Levels& levels);

 private:
  struct Families;
  std::unique_ptr<Families> families_;
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_EXECUTION_METRICS_H_
