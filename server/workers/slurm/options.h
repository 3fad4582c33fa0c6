#ifndef HMCD_SERVER_WORKERS_SLURM_OPTIONS_H_
#define HMCD_SERVER_WORKERS_SLURM_OPTIONS_H_

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace hmcd::slurm {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

inline constexpr int64_t kMaxCores = 4096;  // Of all workers together. Each has a thread here.

// The configuration's table [slurm]; docs/cluster.md has their meanings.
struct Options {
  // For sbatch. What is empty is left to Slurm.
  std::string partition;
  std::string account;
  std::string time;
  std::optional<int64_t> memory_bytes;
  int64_t cores = 1;
  std::vector<std::string> sbatch_arguments;

  int64_t max_workers = 16;
  std::string program;
  std::string address;
  std::string ca_file;
  Seconds lease{60};
  Seconds poll{60};
  Seconds idle{30};
  Seconds patience{600};
  int64_t retries = 5;
};

}  // namespace hmcd::slurm

#endif  // HMCD_SERVER_WORKERS_SLURM_OPTIONS_H_
