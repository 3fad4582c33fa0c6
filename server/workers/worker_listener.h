#ifndef HMCD_SERVER_WORKERS_WORKER_LISTENER_H_
#define HMCD_SERVER_WORKERS_WORKER_LISTENER_H_

#include <chrono>
#include <condition_variable>
#include <map>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "base/mutex.h"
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
  static absl::Status UnknownWorker();
  // kFailedPrecondition unless the worker has this program's.
  static absl::Status CheckVersion(const worker::Hello& hello);
};

// Puts each library's worker through to whoever started it.
class LibraryListener final : public WorkerListener {
 public:
  // While it lives, its credential admits one worker.
  class Reservation {
   public:
    explicit Reservation(LibraryListener& listener);
    Reservation(const Reservation&) = delete;
    Reservation& operator=(const Reservation&) = delete;
    ~Reservation();

    const std::string& credential() const { return credential_; }
    // Null if the worker hasn't called by then.
    std::shared_ptr<WorkerPipe> Await(std::chrono::milliseconds patience);

   private:
    LibraryListener& listener_;
    const std::string credential_;
  };

  absl::Status Admit(const std::string& credential) const override;
  absl::Status Connect(const std::string& credential, const worker::Hello& hello,
                       std::shared_ptr<WorkerPipe> pipe) override;

 private:
  absl::Status CheckFree(const std::string& credential) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  mutable Mutex mutex_;
  std::condition_variable connected_;
  std::map<std::string, std::shared_ptr<WorkerPipe>> pipes_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace hmcd::workers

#endif  // HMCD_SERVER_WORKERS_WORKER_LISTENER_H_
