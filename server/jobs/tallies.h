#ifndef HMCD_SERVER_JOBS_TALLIES_H_
#define HMCD_SERVER_JOBS_TALLIES_H_

#include <cstdint>
#include <map>
#include <mutex>
#include <string>
#include <utility>

namespace hmcd::jobs {

// How much of something each user holds now. Thread-safe.
class Tallies {
 public:
  // What it adds counts for as long as it lives.
  class Share {
   public:
    Share(Tallies& tallies, std::string user) : tallies_(tallies), user_(std::move(user)) {}
    Share(const Share&) = delete;
    Share& operator=(const Share&) = delete;
    ~Share() { Add(-amount_); }

    const std::string& user() const { return user_; }

    // Returns the user's total.
    int64_t Add(int64_t amount) {
      const std::lock_guard lock(tallies_.mutex_);
      amount_ += amount;
      return tallies_.totals_[user_] += amount;
    }

   private:
    Tallies& tallies_;
    const std::string user_;
    int64_t amount_ = 0;
  };

 private:
  std::mutex mutex_;
  std::map<std::string, int64_t> totals_;  // Guarded by mutex_.
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_JOBS_TALLIES_H_
