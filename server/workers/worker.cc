#include "server/workers/worker.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "base/status.h"
#include "base/text.h"
#include "server/workers/exchange.h"

namespace hmcd::workers {
namespace {

// How soon a worker gives way to another user's job, and how long its memory may grow unseen.
constexpr std::chrono::milliseconds kTick(5);
// A longer gap between ticks is the server's own, as when it gave way or the machine slept.
constexpr std::chrono::steady_clock::duration kLongestTick = std::chrono::milliseconds(100);
// Starting is no call into the model, and may be slow on a busy machine.
constexpr std::chrono::duration<double> kLongestStart = std::chrono::minutes(1);

}  // namespace

absl::StatusOr<std::unique_ptr<Worker>> Worker::Start(LibraryListener& listener,
                                                      const std::string& state,
                                                      WorkerLimits& limits) {
  std::unique_ptr<Worker> worker(new Worker(listener, limits));
  HMCD_ASSIGN_OR_RETURN(worker->child_, Child::Start({"hmcd", "worker", "--state", state},
                                                     worker->reservation_.credential()));
  return worker;
}

absl::StatusOr<worker::Report> Worker::Do(const worker::Order& order,
                                          std::optional<absl::string_view> data,
                                          const Control& control) {
  while (pipe_ == nullptr) {
    HMCD_RETURN_IF_ERROR(Supervise(control));
    pipe_ = reservation_.Await(kTick);
  }
  // If it hangs up, its exit will tell why.
  const Exchange exchange{*pipe_, control.stop, kTick, [&](Exchange::News news) {
                            if (news == Exchange::News::kHeard) silence_ = {};
                            return Supervise(control);
                          }};
  HMCD_RETURN_IF_ERROR(exchange.Send(order.SerializeAsString()));
  if (data) HMCD_RETURN_IF_ERROR(exchange.Send(*data));
  return exchange.Receive();
}

absl::Status Worker::Supervise(const Control& control) {
  if (control.stop.stop_requested()) return absl::CancelledError();
  const Clock::time_point now = Clock::now();
  silence_ += std::min(now - std::exchange(supervised_at_, now), kLongestTick);
  child_->ReadOutput();
  if (const std::optional<std::string> ending = child_->Ending()) return Failure(*ending);

  const int64_t before = std::exchange(memory_bytes_, child_->MemoryBytes());
  if ((limits_.memory_in_use += memory_bytes_ - before) > limits_.memory_bytes) {
    return Failure(absl::StrCat("took more memory than the limit of ", Bytes(limits_.memory_bytes),
                                " (the server's library-memory, or your quota)"));
  }
  if (pipe_ == nullptr && silence_ > kLongestStart) return Failure("got no worker in time");
  if (pipe_ != nullptr && silence_ > limits_.silence) {
    return Failure(absl::StrCat("hangs: one call took over ", limits_.silence.count(),
                                " s (the server's library-timeout)"));
  }

  if (control.executor == nullptr) return absl::OkStatus();
  bool paused = false;
  control.executor->GiveWay([&] {
    child_->Pause();
    paused = true;
  });
  if (paused) child_->Resume();
  return absl::OkStatus();
}

absl::Status Worker::Failure(absl::string_view what) {
  const absl::string_view output = absl::StripAsciiWhitespace(child_->ReadOutput());
  return absl::AbortedError(
      absl::StrCat(what, output.empty() ? "" : ". Its last output:\n", output));
}

}  // namespace hmcd::workers
