#ifndef HMCD_SERVER_WORKERS_SLURM_COMMANDS_H_
#define HMCD_SERVER_WORKERS_SLURM_COMMANDS_H_

#include <compare>
#include <cstdint>
#include <map>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/workers/slurm/options.h"

// sbatch, squeue and scancel, which are run with no shell. An error has the command's own words. It
// is kUnavailable if Slurm's controller didn't answer, and kFailedPrecondition for a refusal.
namespace hmcd::slurm {

// A task of a job array.
struct TaskId {
  auto operator<=>(const TaskId&) const = default;
  std::string Text() const;  // "12_3".

  int64_t array;
  int64_t index;
};

struct Listing {
  bool ended() const;
  bool running() const { return state == "RUNNING"; }

  std::string state;
  std::string reason;  // Empty if Slurm gives none.
};

// What one server's arrays have in common.
struct Queue {
  // Submits `count` workers, which read `input` from the batch script. Returns the array's id.
  absl::StatusOr<int64_t> Submit(int64_t count, const std::string& input,
                                 const std::stop_token& stop) const;
  // With those that have ended lately.
  absl::StatusOr<std::map<TaskId, Listing>> List(const std::stop_token& stop) const;

  // The command, but for the size of the array.
  std::vector<std::string> SbatchWords() const;

  const Options& options;
  std::string job_name;
};

absl::Status Cancel(const std::vector<TaskId>& tasks, const std::stop_token& stop);
// Only those that haven't started, and with little patience.
absl::Status CancelPending(const std::string& job_name);

}  // namespace hmcd::slurm

#endif  // HMCD_SERVER_WORKERS_SLURM_COMMANDS_H_
