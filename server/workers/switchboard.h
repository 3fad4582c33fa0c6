#ifndef HMCD_SERVER_WORKERS_SWITCHBOARD_H_
#define HMCD_SERVER_WORKERS_SWITCHBOARD_H_

#include <chrono>
#include <condition_variable>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "absl/status/statusor.h"
#include "hmcd/worker/worker.pb.h"
#include "server/workers/pipe.h"

namespace hmcd::workers {

using WorkerPipe = Pipe<worker::WorkRequest, worker::WorkResponse>;

// Puts each worker that calls in through to whoever started it. Thread-safe, and never blocks a
// caller.
class Switchboard {
 public:
  // While it lives, its credential admits one worker.
  class Line {
   public:
    explicit Line(Switchboard& board);
    Line(const Line&) = delete;
    Line& operator=(const Line&) = delete;
    ~Line();

    const std::string& credential() const { return credential_; }
    // Null if the worker hasn't called by then.
    std::shared_ptr<WorkerPipe> Await(std::chrono::milliseconds patience);

   private:
    Switchboard& board_;
    const std::string credential_;
  };

  // A refusal is kUnauthenticated.
  absl::Status Admit(const std::string& credential) const;
  // `hello` is the worker's first message.
  absl::Status Connect(const std::string& credential, const worker::WorkRequest& hello,
                       std::shared_ptr<WorkerPipe> pipe);

 private:
  absl::Status CheckFree(const std::string& credential) const;  // Needs the lock.

  mutable std::mutex mutex_;
  std::condition_variable connected_;
  std::map<std::string, std::shared_ptr<WorkerPipe>> lines_;  // Guarded by mutex_.
};

}  // namespace hmcd::workers

#endif  // HMCD_SERVER_WORKERS_SWITCHBOARD_H_
