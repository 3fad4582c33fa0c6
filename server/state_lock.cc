#include "server/state_lock.h"

#include <fcntl.h>

#include <cerrno>
#include <chrono>
#include <csignal>
#include <cstring>
#include <optional>
#include <thread>

#include "base/status.h"

namespace hmcd {
namespace {

struct flock WholeFile() {
  struct flock lock = {};
  lock.l_type = F_WRLCK;
  lock.l_whence = SEEK_SET;
  return lock;
}

// Unlike a number written in a file, this is never stale. It is 0 for a process in another
// container.
std::optional<pid_t> Holder(const Descriptor& file) {
  struct flock lock = WholeFile();
  if (fcntl(file.number(), F_GETLK, &lock) != 0 || lock.l_type == F_UNLCK) return std::nullopt;
  return lock.l_pid;
}

absl::StatusOr<Descriptor> Open(const StateDirectory& state) {
  Descriptor file(open(state.lock_path().c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600));
  if (file.valid()) return file;
  return Invalid("cannot open ", state.lock_path().string(), ": ", std::strerror(errno));
}

}  // namespace

absl::StatusOr<Descriptor> TakeStateLock(const StateDirectory& state) {
  HMCD_ASSIGN_OR_RETURN(Descriptor file, Open(state));
  struct flock lock = WholeFile();
  if (fcntl(file.number(), F_SETLK, &lock) == 0) return file;
  if (errno != EACCES && errno != EAGAIN) {
    return absl::InternalError(
        absl::StrCat("cannot lock ", state.lock_path().string(), ": ", std::strerror(errno)));
  }
  return absl::UnavailableError(
      absl::StrCat("another hmcd (process ", Holder(file).value_or(0), ") is using ",
                   state.path().string(), "; end it with `hmcd stop`, or choose another --state"));
}

absl::StatusOr<bool> StopLockHolder(const StateDirectory& state) {
  HMCD_ASSIGN_OR_RETURN(const Descriptor file, Open(state));
  const std::optional<pid_t> holder = Holder(file);
  if (!holder) return false;
  if (*holder <= 0 || (kill(*holder, SIGTERM) != 0 && errno != ESRCH)) {
    return absl::PermissionDeniedError(
        "the server belongs to another user or container; stop it there");
  }
  // Waiting for the lock itself would also wait out a server that a client has started since.
  while (Holder(file) == holder) std::this_thread::sleep_for(std::chrono::milliseconds(2));
  return true;
}

}  // namespace hmcd
