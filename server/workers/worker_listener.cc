#include "server/workers/worker_listener.h"

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "base/version.h"

namespace hmcd::workers {

absl::Status WorkerListener::Stranger() {
  return absl::UnauthenticatedError("this call is only for a worker that the server has started");
}

absl::Status WorkerListener::CheckVersion(const worker::Hello& hello) {
  if (hello.version() == Version()) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat("the worker is hmcd ", Quoted(hello.version()),
                                                    ", and the server is ",
                                                    std::string(Version())));
}

}  // namespace hmcd::workers
