#include "server/threads/dispatcher.h"

#include <utility>

namespace hmcd::jobs {

std::optional<Dispatcher::Clock::time_point> Dispatcher::IdleSince() const {
  const MutexLock lock(mutex_);
  return count_ == 0 ? std::optional(last_change_) : std::nullopt;
}

void Dispatcher::CountCalls(int change) {
  const MutexLock lock(mutex_);
  count_ += change;
  last_change_ = Clock::now();
}

void Dispatcher::Post(const std::string& credential, std::function<void()> task) {
  const MutexLock lock(mutex_);
  Backlog& backlog = backlogs_[credential];
  if (backlog.running == kMaxThreadsPerCaller) return backlog.waiting.push_back(std::move(task));
  ++backlog.running;
  Run(credential, std::move(task));
}

void Dispatcher::Run(const std::string& credential, std::function<void()> task) {
  threads_.Post([this, credential, task = std::move(task)] {
    task();
    const MutexLock lock(mutex_);
    Backlog& backlog = backlogs_.at(credential);
    if (!backlog.waiting.empty()) {
      Run(credential, std::move(backlog.waiting.front()));
      backlog.waiting.pop_front();
    } else if (--backlog.running == 0) {
      backlogs_.erase(credential);
    }
  });
}

}  // namespace hmcd::jobs
