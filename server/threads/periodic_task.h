#ifndef HMCD_SERVER_THREADS_PERIODIC_TASK_H_
#define HMCD_SERVER_THREADS_PERIODIC_TASK_H_

#include <condition_variable>
#include <functional>
#include <thread>

#include "base/mutex.h"

namespace hmcd::jobs {

// Does something now and about every second, on a thread of its own.
class PeriodicTask {
 public:
  explicit PeriodicTask(std::function<void()> work);

  // Has it done much more often for a moment.
  void Hurry();

 private:
  void Repeat(const std::stop_token& stop);

  const std::function<void()> work_;
  Mutex mutex_;
  std::condition_variable_any hurried_;
  bool hurry_ ABSL_GUARDED_BY(mutex_) = false;
  std::jthread thread_;
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_THREADS_PERIODIC_TASK_H_
