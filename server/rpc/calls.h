#ifndef HMCD_SERVER_RPC_CALLS_H_
#define HMCD_SERVER_RPC_CALLS_H_

#include <chrono>
#include <functional>
#include <mutex>
#include <optional>

#include "server/jobs/thread_pool.h"

namespace hmcd::rpc {

// Counts the calls in progress, and lends them threads: gRPC's own must never block. Thread-safe.
class Calls {
 public:
  using Clock = std::chrono::steady_clock;

  // A call is in progress while one of these lives.
  class Scope {
   public:
    explicit Scope(Calls& calls) : calls_(calls) { calls_.Change(1); }
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope() { calls_.Change(-1); }

    void Post(std::function<void()> task) const { calls_.threads_.Post(std::move(task)); }

   private:
    Calls& calls_;
  };

  // When the last call ended, if none is in progress.
  std::optional<Clock::time_point> IdleSince() const {
    const std::lock_guard lock(mutex_);
    return count_ == 0 ? std::optional(last_change_) : std::nullopt;
  }

 private:
  // News of a job wakes all its watchers at once, each for a moment: a few threads serve them.
  static constexpr size_t kUsualThreads = 4;
  static constexpr size_t kMostThreads = 64;

  void Change(int by) {
    const std::lock_guard lock(mutex_);
    count_ += by;
    last_change_ = Clock::now();
  }

  mutable std::mutex mutex_;  // Guards the next two.
  int count_ = 0;
  Clock::time_point last_change_ = Clock::now();
  jobs::ThreadPool threads_{kUsualThreads, kMostThreads};
};

}  // namespace hmcd::rpc

#endif  // HMCD_SERVER_RPC_CALLS_H_
