#ifndef HMCD_SERVER_WORKERS_PIPE_H_
#define HMCD_SERVER_WORKERS_PIPE_H_

#include <chrono>
#include <optional>
#include <stop_token>

#include "absl/status/statusor.h"

namespace hmcd::workers {

// The server's end of a two-way stream with another process, whatever carries it. Thread-safe.
template <typename In, typename Out>
class Pipe {
 public:
  virtual ~Pipe() = default;

  // Never blocks: a sender of much must heed the backlog.
  virtual void Send(Out message) = 0;
  virtual size_t backlog() const = 0;

  // Nothing if the time runs out, or on a stop. kCancelled once the stream has ended.
  virtual absl::StatusOr<std::optional<In>> Receive(const std::stop_token& stop,
                                                    std::chrono::milliseconds patience) = 0;

  // Ends the stream after what has been sent. Only the first status counts.
  virtual void End(const absl::Status& status) = 0;
  virtual bool ended() const = 0;
};

}  // namespace hmcd::workers

#endif  // HMCD_SERVER_WORKERS_PIPE_H_
