#include "server/threads/periodic_task.h"

#include <algorithm>
#include <chrono>
#include <utility>

namespace hmcd::jobs {

PeriodicTask::PeriodicTask(std::function<void()> work)
    : work_(std::move(work)), thread_([this](const std::stop_token& stop) { Repeat(stop); }) {}

void PeriodicTask::Hurry() {
  const MutexLock lock(mutex_);
  hurry_ = true;
  hurried_.notify_one();
}

void PeriodicTask::Repeat(const std::stop_token& stop) {
  constexpr std::chrono::milliseconds kShortestRest(10), kLongestRest(1000);
  for (auto rest = kLongestRest; !stop.stop_requested(); rest = std::min(2 * rest, kLongestRest)) {
    work_();
    MutexLock lock(mutex_);
    while (hurried_.wait_for(lock, stop, rest, [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      return std::exchange(hurry_, false);
    }))
      rest = kShortestRest;
  }
}

}  // namespace hmcd::jobs
