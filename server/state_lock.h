#ifndef HMCD_SERVER_STATE_LOCK_H_
#define HMCD_SERVER_STATE_LOCK_H_

#include <memory>

#include "absl/status/statusor.h"
#include "base/state_directory.h"

namespace hmcd {

// Makes one process the server of a state directory. The kernel lets go when that process ends,
// however it ends.
class StateLock {
 public:
  // kUnavailable if another process has it.
  static absl::StatusOr<std::unique_ptr<StateLock>> Take(const StateDirectory& state);

  StateLock(const StateLock&) = delete;
  StateLock& operator=(const StateLock&) = delete;
  ~StateLock();

  // Asks the holder to leave, and waits until it has. False if there was none.
  static absl::StatusOr<bool> StopHolder(const StateDirectory& state);

 private:
  explicit StateLock(int descriptor) : descriptor_(descriptor) {}
  static absl::StatusOr<std::unique_ptr<StateLock>> Open(const StateDirectory& state);

  int descriptor_;
};

}  // namespace hmcd

#endif  // HMCD_SERVER_STATE_LOCK_H_
