#ifndef HMCD_SERVER_DAMAGE_H_
#define HMCD_SERVER_DAMAGE_H_

#include <cstdint>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace hmcd {

// What a check of a store has found.
struct Damage {
  bool found() const { return !file_faults.empty() || !job_faults.empty(); }
  // A line for each fault.
  std::vector<std::string> Findings() const;
  // With what to do.
  std::string Verdict() const;

  // Of SQLite's structure. Writing to such a file can spread the damage.
  std::vector<std::string> file_faults;
  // One for each job that has lost something.
  std::vector<std::string> job_faults;
  int64_t jobs = 0;
};

// Has SQLite check the file of the store at `path`, and reads all of each job against its
// checksums. A server may be running there. kCancelled if it is stopped.
absl::StatusOr<Damage> FindDamage(const std::string& path, const std::stop_token& stop = {});

}  // namespace hmcd

#endif  // HMCD_SERVER_DAMAGE_H_
