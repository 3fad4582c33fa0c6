#ifndef HMCD_SERVER_WORKERS_FRAMES_H_
#define HMCD_SERVER_WORKERS_FRAMES_H_

#include <string>

#include "absl/strings/string_view.h"
#include "hmcd/worker/worker.pb.h"

namespace hmcd::workers {

// Moves the start of `rest` into `frame`. An empty message is one empty frame.
inline void TakeFrame(absl::string_view& rest, worker::Frame& frame) {
  constexpr size_t kFrameBytes = 1 << 20;
  const absl::string_view part = rest.substr(0, kFrameBytes);
  rest.remove_prefix(part.size());
  frame.set_part(part.data(), part.size());
  frame.set_last(rest.empty());
}

}  // namespace hmcd::workers

#endif  // HMCD_SERVER_WORKERS_FRAMES_H_
