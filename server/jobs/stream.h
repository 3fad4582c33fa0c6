#ifndef HMCD_SERVER_JOBS_STREAM_H_
#define HMCD_SERVER_JOBS_STREAM_H_

#include <functional>
#include <memory>

#include "absl/status/statusor.h"

namespace hmcd::jobs {

enum class Step {
  kMessage,  // There is one.
  kBusy,     // There is none yet; ask again, unless the reader has left.
  kWait,     // There is none until the stream calls its waker.
  kEnd,
};

// The replies to one call, made only as fast as the reader takes them: a slow reader holds neither
// a thread nor a growing buffer. One thread at a time may ask.
template <typename Response>
class Stream {
 public:
  virtual ~Stream() = default;

  // `response` comes in empty.
  virtual absl::StatusOr<Step> Next(Response& response) = 0;
};

template <typename Response>
using StreamOr = absl::StatusOr<std::unique_ptr<Stream<Response>>>;

// Called from any thread, but not once the stream has been destroyed. It must not block.
using Waker = std::function<void()>;

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_JOBS_STREAM_H_
