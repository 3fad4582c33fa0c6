#ifndef HMCD_SERVER_WORKERS_HOST_H_
#define HMCD_SERVER_WORKERS_HOST_H_

#include <cmath>
#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <span>
#include <stop_token>

#include "absl/status/statusor.h"
#include "base/mutex.h"
#include "hmcd/v1/service.pb.h"
#include "server/workers/pipe.h"

namespace hmcd::workers {

using HostPipe = Pipe<v1::HostModelRequest, v1::HostModelResponse>;

// A client that computes a density, over one HostModel call. Each chain asks from a thread of its
// own, and the last one to ask takes all their positions in one round trip. Thread-safe.
class Host {
 public:
  // `may_go_on` is asked before each round trip, and its error ends the call.
  Host(std::shared_ptr<HostPipe> pipe, bool density_only, std::function<absl::Status()> may_go_on)
      : pipe_(std::move(pipe)), density_only_(density_only), may_go_on_(std::move(may_go_on)) {}

  // While it lives, the others wait for its question.
  class Asker {
   public:
    explicit Asker(Host& host);
    Asker(const Asker&) = delete;
    Asker& operator=(const Asker&) = delete;
    ~Asker();

    // NaN on a stop, or once there is a fault.
    double Evaluate(std::span<const double> position, std::span<double> gradient,
                    const std::stop_token& stop);

   private:
    Host& host_;
  };

  // Why it answers no more: kCancelled if the call has ended, else what the client did wrong.
  absl::Status fault() const;
  // The same once the call has ended and no one asks, with an error that came last and went unread.
  absl::Status FinalFault();

  // Ends the call, and forgets any fault of the client's.
  void Dismiss(const absl::Status& status);

 private:
  struct Question {
    std::span<const double> position;
    std::span<double> gradient;
    double log_density = NAN;
    enum { kWaiting, kAsked, kAnswered } state = kWaiting;
  };

  void Lead(MutexLock& lock, const std::stop_token& stop) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // False on a stop.
  absl::StatusOr<bool> RoundTrip(std::span<Question* const> questions, const std::stop_token& stop);
  absl::Status Distribute(const v1::HostModelRequest& reply,
                          std::span<Question* const> questions) const;

  const std::shared_ptr<HostPipe> pipe_;
  const bool density_only_;
  const std::function<absl::Status()> may_go_on_;
  size_t unanswered_ = 0;  // The leader's own. A stop leaves answers that no one wants.

  mutable Mutex mutex_;
  std::condition_variable_any changed_;
  size_t askers_ ABSL_GUARDED_BY(mutex_) = 0;
  std::deque<Question*> waiting_ ABSL_GUARDED_BY(mutex_);
  bool has_leader_ ABSL_GUARDED_BY(mutex_) = false;
  absl::Status fault_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace hmcd::workers

#endif  // HMCD_SERVER_WORKERS_HOST_H_
