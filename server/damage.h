#ifndef HMCD_SERVER_DAMAGE_H_
#define HMCD_SERVER_DAMAGE_H_

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/state_directory.h"
#include "server/store/store.h"
#include "server/threads/periodic_task.h"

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

// Checks a server's store on a thread of its own when the store suspects damage, and logs what it
// finds. If the file is damaged, new jobs get the warning `damaged_store`. A check that is cut
// short, or finds that, is made again by the next server.
class DamageWatch {
 public:
  DamageWatch(store::Store& store, const StateDirectory& state);
  ~DamageWatch() { stop_.request_stop(); }

 private:
  using Clock = std::chrono::steady_clock;

  void CheckIfDue();
  absl::Status Check();

  store::Store& store_;
  const std::filesystem::path store_path_;
  const std::filesystem::path reminder_path_;
  bool due_;
  Clock::time_point not_before_;
  std::stop_source stop_;
  jobs::PeriodicTask task_;
};

}  // namespace hmcd

#endif  // HMCD_SERVER_DAMAGE_H_
