#include "server/workers/exchange.h"

#include <climits>
#include <thread>
#include <utility>

#include "base/status.h"

namespace hmcd::workers {
namespace {

constexpr size_t kMaxUnsentFrames = 8;
constexpr std::chrono::milliseconds kShortWait(5);

}  // namespace

absl::Status Exchange::Send(absl::string_view message) const {
  do {
    while (pipe.backlog() >= kMaxUnsentFrames) {
      std::this_thread::sleep_for(kShortWait);
      HMCD_RETURN_IF_ERROR(supervise(News::kNone));
    }
    worker::WorkResponse response;
    TakeFrame(message, *response.mutable_frame());
    pipe.Send(std::move(response));
    HMCD_RETURN_IF_ERROR(supervise(pipe.ended() ? News::kHungUp : News::kHeard));
  } while (!message.empty());
  return absl::OkStatus();
}

absl::StatusOr<worker::Report> Exchange::Receive() const {
  std::string bytes;
  for (bool whole = false; !whole && bytes.size() < INT_MAX;) {
    const auto heard = pipe.Receive(stop, tick);
    if (!heard.ok()) {
      HMCD_RETURN_IF_ERROR(supervise(News::kHungUp));
      std::this_thread::sleep_for(kShortWait);
      continue;
    }
    if (heard->has_value()) {
      bytes += (*heard)->frame().part();
      whole = (*heard)->frame().last();
    }
    HMCD_RETURN_IF_ERROR(supervise(heard->has_value() ? News::kHeard : News::kNone));
  }
  worker::Report report;
  if (bytes.size() < INT_MAX && report.ParseFromString(bytes)) return report;
  return absl::AbortedError("sent a report that can't be read");
}

}  // namespace hmcd::workers
