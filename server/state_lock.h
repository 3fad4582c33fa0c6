#ifndef HMCD_SERVER_STATE_LOCK_H_
#define HMCD_SERVER_STATE_LOCK_H_

#include "absl/status/statusor.h"
#include "base/files.h"
#include "base/state_directory.h"

namespace hmcd {

// Makes this process the server of a state directory, for as long as the descriptor is open. The
// kernel lets go when the process ends, however it ends. kUnavailable if another has the lock.
absl::StatusOr<Descriptor> TakeStateLock(const StateDirectory& state);

// Asks the holder to leave, and waits until it has. False if there was none.
absl::StatusOr<bool> StopLockHolder(const StateDirectory& state);

}  // namespace hmcd

#endif  // HMCD_SERVER_STATE_LOCK_H_
