#ifndef HMCD_SERVER_EXECUTION_PACE_H_
#define HMCD_SERVER_EXECUTION_PACE_H_

#include <chrono>
#include <optional>

namespace hmcd::jobs {

// How fast work has gone in about the last ten to twenty seconds.
class Pace {
 public:
  using Clock = std::chrono::steady_clock;

  void Restart(Clock::time_point now, double done) { older_ = newer_ = {now, done}; }

  // Takes note of how much is done, and returns the seconds that the rest will take.
  std::optional<double> SecondsLeft(Clock::time_point now, double done, double total) {
    if (now - newer_.time > kWindow && done > newer_.done) {
      older_ = newer_;
      newer_ = {now, done};
    }
    if (done <= older_.done) return std::nullopt;
    const std::chrono::duration<double> taken = now - older_.time;
    return taken.count() * (total - done) / (done - older_.done);
  }

 private:
  static constexpr auto kWindow = std::chrono::seconds(10);

  struct Mark {
    Clock::time_point time;
    double done = 0;
  };
  Mark older_;
  Mark newer_;
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_EXECUTION_PACE_H_
