#ifndef HMCD_SERVER_DAMAGE_WATCH_H_
#define HMCD_SERVER_DAMAGE_WATCH_H_

#include <chrono>
#include <filesystem>
#include <stop_token>

#include "base/state_directory.h"
#include "server/store/store.h"
#include "server/threads/periodic_task.h"

namespace hmcd {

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
  jobs::PeriodicTask chores_;
};

}  // namespace hmcd

#endif  // HMCD_SERVER_DAMAGE_WATCH_H_
