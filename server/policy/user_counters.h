#ifndef HMCD_SERVER_POLICY_USER_COUNTERS_H_
#define HMCD_SERVER_POLICY_USER_COUNTERS_H_

#include <cstdint>
#include <map>
#include <string>
#include <utility>

#include "base/mutex.h"

namespace hmcd::jobs {

// How much of something each user holds now. Thread-safe.
class UserCounters {
 public:
  // What it adds counts for as long as it lives.
  class Share {
   public:
    Share(UserCounters& counters, std::string user) : counters_(counters), user_(std::move(user)) {}
    Share(const Share&) = delete;
    Share& operator=(const Share&) = delete;
    ~Share() { Add(-amount_); }

    const std::string& user() const { return user_; }

    // Returns the user's total.
    int64_t Add(int64_t amount) {
      const MutexLock lock(counters_.mutex_);
      amount_ += amount;
      return counters_.totals_[user_] += amount;
    }

   private:
    UserCounters& counters_;
    const std::string user_;
    int64_t amount_ = 0;
  };

 private:
  Mutex mutex_;
  std::map<std::string, int64_t> totals_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_POLICY_USER_COUNTERS_H_
