#ifndef HMCD_SERVER_WORKERS_WORKER_H_
#define HMCD_SERVER_WORKERS_WORKER_H_

#include <atomic>
#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/executor.h"
#include "hmcd/worker/worker.pb.h"
#include "server/workers/child.h"
#include "server/workers/worker_listener.h"

namespace hmcd::workers {

// What the workers of one job may take.
struct WorkerLimits {
  const std::chrono::duration<double> silence;  // The longest that a call into the model may last.
  const int64_t memory_bytes;                   // For all of them together.
  std::atomic<int64_t> memory_in_use = 0;
};

// An `hmcd worker` child, and the server's end of its call. For one thread at a time.
class Worker {
 public:
  // `state` is the server's state directory. The listener and the limits must outlive the worker.
  static absl::StatusOr<std::unique_ptr<Worker>> Start(LibraryListener& listener,
                                                       const std::string& state,
                                                       WorkerLimits& limits);
  ~Worker() { limits_.memory_in_use -= memory_bytes_; }

  // Sends an order, with the data that follow a Load, and waits for its report. While the executor
  // has this thread give way, the worker is paused.
  //
  // kAborted if it crashes, hangs or takes too much memory, with a message that lacks a subject:
  // "was killed (Aborted)". After that, or kCancelled, it is of no more use.
  absl::StatusOr<worker::Report> Do(const worker::Order& order,
                                    std::optional<absl::string_view> data, const Control& control);

  int64_t memory_bytes() const { return memory_bytes_; }

 private:
  using Clock = std::chrono::steady_clock;

  Worker(LibraryListener& listener, WorkerLimits& limits)
      : reservation_(listener), limits_(limits) {}

  absl::Status Supervise(const Control& control);
  absl::Status Failure(absl::string_view what);

  LibraryListener::Reservation reservation_;
  WorkerLimits& limits_;
  std::unique_ptr<Child> child_;
  std::shared_ptr<WorkerPipe> pipe_;
  int64_t memory_bytes_ = 0;
  Clock::time_point supervised_at_;
  Clock::duration silence_{};
};

}  // namespace hmcd::workers

#endif  // HMCD_SERVER_WORKERS_WORKER_H_
