#ifndef HMCD_SERVER_THREADS_DISPATCHER_H_
#define HMCD_SERVER_THREADS_DISPATCHER_H_

#include <chrono>
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <string>

#include "base/mutex.h"
#include "server/threads/thread_pool.h"

namespace hmcd::jobs {

// Counts a transport's calls in progress, and lends them threads: its own must never block.
// Thread-safe.
class Dispatcher {
 public:
  using Clock = std::chrono::steady_clock;

  // `credential` tells callers apart, so that one's slow calls don't hold up all others.
  void Post(const std::string& credential, std::function<void()> task);
  void Drain() { threads_.Drain(); }

  void CountCalls(int change);
  // When the last call ended, if none is in progress.
  std::optional<Clock::time_point> IdleSince() const;

 private:
  // News of a job wakes all its watchers at once, each for a moment: a few threads serve them.
  static constexpr size_t kUsualThreads = 4;
  static constexpr size_t kMaxThreads = 64;
  static constexpr size_t kMaxThreadsPerCaller = 16;

  struct Backlog {
    size_t running = 0;
    std::deque<std::function<void()>> waiting;
  };

  void Run(const std::string& credential, std::function<void()> task);

  mutable Mutex mutex_;
  std::map<std::string, Backlog> backlogs_ ABSL_GUARDED_BY(mutex_);
  int count_ ABSL_GUARDED_BY(mutex_) = 0;
  Clock::time_point last_change_ ABSL_GUARDED_BY(mutex_) = Clock::now();
  ThreadPool threads_{kUsualThreads, kMaxThreads};
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_THREADS_DISPATCHER_H_
