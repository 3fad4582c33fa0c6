#ifndef HMCD_CLIENT_CPP_BACKOFF_H_
#define HMCD_CLIENT_CPP_BACKOFF_H_

#include <algorithm>
#include <chrono>
#include <thread>

namespace hmcd::client {

// Paces the attempts at something that may soon succeed.
class Backoff {
 public:
  using Clock = std::chrono::steady_clock;

  explicit Backoff(Clock::duration patience) : deadline_(Clock::now() + patience) {}

  // Sleeps, longer each time. False if patience has run out.
  bool Wait() {
    const Clock::duration left = deadline_ - Clock::now();
    if (left <= Clock::duration::zero()) return false;
    std::this_thread::sleep_for(std::min(pause_, left));
    pause_ = std::min<Clock::duration>(2 * pause_, std::chrono::seconds(1));
    return true;
  }

 private:
  Clock::time_point deadline_;
  Clock::duration pause_ = std::chrono::milliseconds(2);
};

}  // namespace hmcd::client

#endif  // HMCD_CLIENT_CPP_BACKOFF_H_
