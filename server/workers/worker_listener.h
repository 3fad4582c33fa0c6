#ifndef HMCD_SERVER_WORKERS_WORKER_LISTENER_H_
#define HMCD_SERVER_WORKERS_WORKER_LISTENER_H_

#include <memory>
#include <string>

#include "absl/status/status.h"
#include "hmcd/worker/worker.pb.h"
#include "server/workers/pipe.h"

namespace hmcd::workers {

using WorkerPipe = Pipe<worker::WorkRequest, worker::WorkResponse>;

// Lets in the calls of the workers that it has sent for. Thread-safe, and never blocks a caller.
class WorkerListener {
 public:
  virtual ~WorkerListener() = default;

  // A credential that it doesn't know is kUnauthenticated.
  virtual absl::Status Admit(const std::string& credential) const = 0;
  virtual absl::Status Connect(const std::string& credential, const worker::Hello& hello,
                               std::shared_ptr<WorkerPipe> pipe) = 0;

 protected:
  static absl::Status Stranger();
  // kFailedPrecondition unless the worker has this program's.
  static absl::Status CheckVersion(const worker::Hello& hello);
};

}  // namespace hmcd::workers

#endif  // HMCD_SERVER_WORKERS_WORKER_LISTENER_H_
