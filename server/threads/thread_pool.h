#ifndef HMCD_SERVER_THREADS_THREAD_POOL_H_
#define HMCD_SERVER_THREADS_THREAD_POOL_H_

#include <condition_variable>
#include <deque>
#include <functional>
#include <thread>
#include <vector>

#include "base/mutex.h"

namespace hmcd::jobs {

// Runs tasks in the order they come, on threads that it starts as they are needed.
class ThreadPool {
 public:
  // Goes beyond `usual_threads` only when long tasks hold up the queue, and not for a burst of
  // short ones.
  ThreadPool(size_t usual_threads, size_t max_threads)
      : usual_threads_(usual_threads), max_threads_(max_threads) {}
  ~ThreadPool() { Drain(); }

  void Post(std::function<void()> task);

  // Runs what is queued, and ends the threads. Tasks that are posted from then on are dropped.
  void Drain();

 private:
  void Grow() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void AwaitStall();
  void Work();

  const size_t usual_threads_;
  const size_t max_threads_;
  Mutex mutex_;
  std::condition_variable posted_;
  std::condition_variable backlog_;  // Wakes the reserve.
  std::deque<std::function<void()>> queue_ ABSL_GUARDED_BY(mutex_);
  std::vector<std::thread> threads_ ABSL_GUARDED_BY(mutex_);
  size_t waiting_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t tasks_taken_ ABSL_GUARDED_BY(mutex_) = 0;
  // A thread that will start to work if the queue stalls.
  bool has_reserve_ ABSL_GUARDED_BY(mutex_) = false;
  bool draining_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_THREADS_THREAD_POOL_H_
