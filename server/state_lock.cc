#include "server/state_lock.h"

#include <fcntl.h>
#include <unistd.h>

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
std::optional<pid_t> Holder(int descriptor) {
  struct flock lock = WholeFile();
  if (fcntl(descriptor, F_GETLK, &lock) != 0 || lock.l_type == F_UNLCK) return std::nullopt;
  return lock.l_pid;
}

}  // namespace

absl::StatusOr<std::unique_ptr<StateLock>> StateLock::Open(const StateDirectory& state) {
  const int descriptor = open(state.lock_path().c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
  if (descriptor < 0)
    return Invalid("cannot open ", state.lock_path().string(), ": ", std::strerror(errno));
  return std::unique_ptr<StateLock>(new StateLock(descriptor));
}

absl::StatusOr<std::unique_ptr<StateLock>> StateLock::Take(const StateDirectory& state) {
  HMCD_ASSIGN_OR_RETURN(std::unique_ptr<StateLock> file, Open(state));
  struct flock lock = WholeFile();
  if (fcntl(file->descriptor_, F_SETLK, &lock) == 0) return file;
  if (errno != EACCES && errno != EAGAIN) {
    return absl::InternalError(
        absl::StrCat("cannot lock ", state.lock_path().string(), ": ", std::strerror(errno)));
  }
  return absl::UnavailableError(
      absl::StrCat("another hmcd (process ", Holder(file->descriptor_).value_or(0), ") is using ",
                   state.path().string(), "; end it with `hmcd stop`, or choose another --state"));
}

StateLock::~StateLock() { close(descriptor_); }

absl::StatusOr<bool> StateLock::StopHolder(const StateDirectory& state) {
  HMCD_ASSIGN_OR_RETURN(const std::unique_ptr<StateLock> file, Open(state));
  const std::optional<pid_t> holder = Holder(file->descriptor_);
  if (!holder) return false;
  if (*holder <= 0 || (kill(*holder, SIGTERM) != 0 && errno != ESRCH)) {
    return absl::PermissionDeniedError(
        "the server belongs to another user or container; stop it there");
  }
  // Waiting for the lock itself would also wait out a server that a client has started since.
  while (Holder(file->descriptor_) == holder)
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  return true;
}

}  // namespace hmcd
