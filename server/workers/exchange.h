#ifndef HMCD_SERVER_WORKERS_EXCHANGE_H_
#define HMCD_SERVER_WORKERS_EXCHANGE_H_

#include <chrono>
#include <functional>
#include <stop_token>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "hmcd/worker/worker.pb.h"
#include "server/workers/worker_listener.h"

namespace hmcd::workers {

// Moves the start of `rest` into `frame`. An empty message is one empty frame.
inline void TakeFrame(absl::string_view& rest, worker::Frame& frame) {
  constexpr size_t kFrameBytes = 1 << 20;
  const absl::string_view part = rest.substr(0, kFrameBytes);
  rest.remove_prefix(part.size());
  frame.set_part(part.data(), part.size());
  frame.set_last(rest.empty());
}

// The server's side of an order and its report, as whole messages.
struct Exchange {
  enum class News { kHeard, kNone, kHungUp };

  absl::Status Send(absl::string_view message) const;
  // kAborted, with a message that lacks a subject, if it is no report.
  absl::StatusOr<worker::Report> Receive() const;

  WorkerPipe& pipe;
  std::stop_token stop;
  std::chrono::milliseconds tick;
  // Called at least once a tick. Only its errors end a wait.
  std::function<absl::Status(News)> supervise;
};

}  // namespace hmcd::workers

#endif  // HMCD_SERVER_WORKERS_EXCHANGE_H_
