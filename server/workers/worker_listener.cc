#include "server/workers/worker_listener.h"

#include <utility>

#include "base/secret.h"
#include "base/status.h"
#include "base/text.h"
#include "base/version.h"

namespace hmcd::workers {

absl::Status WorkerListener::UnknownWorker() {
  return absl::UnauthenticatedError("this call is only for a worker that the server has started");
}

absl::Status WorkerListener::CheckVersion(const worker::Hello& hello) {
  if (hello.version() == Version()) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat("the worker is hmcd ", Quoted(hello.version()),
                                                    ", and the server is ",
                                                    std::string(Version())));
}

LibraryListener::Reservation::Reservation(LibraryListener& listener)
    : listener_(listener), credential_(NewSecret()) {
  const MutexLock lock(listener_.mutex_);
  listener_.pipes_[credential_];
}

LibraryListener::Reservation::~Reservation() {
  MutexLock lock(listener_.mutex_);
  const auto entry = listener_.pipes_.extract(credential_);
  lock.unlock();
  if (entry.mapped() != nullptr) entry.mapped()->End(absl::OkStatus());
}

std::shared_ptr<WorkerPipe> LibraryListener::Reservation::Await(
    std::chrono::milliseconds patience) {
  MutexLock lock(listener_.mutex_);
  const std::shared_ptr<WorkerPipe>& pipe = listener_.pipes_.at(credential_);
  listener_.connected_.wait_for(lock, patience, [&pipe] { return pipe != nullptr; });
  return pipe;
}

absl::Status LibraryListener::CheckFree(const std::string& credential) const {
  const auto entry = pipes_.find(credential);
  if (entry != pipes_.end() && entry->second == nullptr) return absl::OkStatus();
  return UnknownWorker();
}

absl::Status LibraryListener::Admit(const std::string& credential) const {
  const MutexLock lock(mutex_);
  return CheckFree(credential);
}

absl::Status LibraryListener::Connect(const std::string& credential, const worker::Hello& hello,
                                      std::shared_ptr<WorkerPipe> pipe) {
  const MutexLock lock(mutex_);
  HMCD_RETURN_IF_ERROR(CheckFree(credential));
  HMCD_RETURN_IF_ERROR(CheckVersion(hello));
  pipes_[credential] = std::move(pipe);
  connected_.notify_all();
  return absl::OkStatus();
}

}  // namespace hmcd::workers
