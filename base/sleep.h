#ifndef HMCD_BASE_SLEEP_H_
#define HMCD_BASE_SLEEP_H_

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <stop_token>

namespace hmcd {

// A stop cuts it short.
inline void SleepFor(std::chrono::steady_clock::duration time, const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, time, [] { return false; });
}

}  // namespace hmcd

#endif  // HMCD_BASE_SLEEP_H_
