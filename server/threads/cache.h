#ifndef HMCD_SERVER_THREADS_CACHE_H_
#define HMCD_SERVER_THREADS_CACHE_H_

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <list>
#include <memory>
#include <set>
#include <stop_token>
#include <string>

#include "absl/cleanup/cleanup.h"
#include "absl/functional/function_ref.h"
#include "base/mutex.h"
#include "base/status.h"

namespace hmcd::jobs {

// Keeps what is costly to make and may soon be needed again. Of the values that nobody holds, the
// newest stay, within its limits. Thread-safe.
template <typename Value>
class Cache {
 public:
  using Clock = std::chrono::steady_clock;
  struct Made {
    std::shared_ptr<Value> value;
    int64_t bytes = 0;
  };

  Cache(size_t max_values, int64_t max_bytes) : max_values_(max_values), max_bytes_(max_bytes) {}

  // Callers of one key wait for one `make`. If that fails, the next of them tries.
  absl::StatusOr<std::shared_ptr<Value>> Get(const std::string& key, const std::stop_token& stop,
                                             absl::FunctionRef<absl::StatusOr<Made>()> make) {
    MutexLock lock(mutex_);
    if (!made_.wait(lock, stop,
                    [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return !making_.contains(key); }))
      return absl::CancelledError();
    if (const auto found = std::ranges::find(items_, key, &Item::key); found != items_.end()) {
      items_.splice(items_.begin(), items_, found);
      found->used_at = Clock::now();
      return found->made.value;
    }
    making_.insert(key);
    lock.unlock();
    const absl::Cleanup leave = [&] {
      const MutexLock leaving(mutex_);
      making_.erase(key);
      made_.notify_all();
    };
    Tidy();
    HMCD_ASSIGN_OR_RETURN(const Made made, make());
    const MutexLock adding(mutex_);
    items_.push_front({key, made, Clock::now()});
    return made.value;
  }

  // Drops what is over the limits, or was last asked for longer ago than `age`.
  void Tidy(Clock::duration age = Clock::duration::max()) {
    std::list<Item> dropped;  // They are freed outside the lock.
    const MutexLock lock(mutex_);
    size_t count = 0;
    int64_t bytes = 0;
    for (auto next = items_.begin(); next != items_.end();) {
      const auto item = next++;
      bytes += item->made.bytes;
      if (item->made.value.use_count() > 1) continue;
      if (++count > max_values_ || bytes > max_bytes_ || Clock::now() - item->used_at > age)
        dropped.splice(dropped.end(), items_, item);
    }
  }

 private:
  struct Item {
    std::string key;
    Made made;
    Clock::time_point used_at;
  };

  const size_t max_values_;
  const int64_t max_bytes_;
  Mutex mutex_;
  std::condition_variable_any made_;
  std::set<std::string> making_ ABSL_GUARDED_BY(mutex_);
  std::list<Item> items_ ABSL_GUARDED_BY(mutex_);  // The last to be asked for comes first.
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_THREADS_CACHE_H_
