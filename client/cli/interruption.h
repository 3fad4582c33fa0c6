#ifndef HMCD_CLIENT_CLI_INTERRUPTION_H_
#define HMCD_CLIENT_CLI_INTERRUPTION_H_

#include <atomic>
#include <csignal>
#include <functional>
#include <thread>

namespace hmcd::cli {

// While it lives, Ctrl-C is held for OnInterrupt's action; only a second one ends the program.
// There may be one at a time.
class Interruption {
 public:
  Interruption();
  Interruption(const Interruption&) = delete;
  Interruption& operator=(const Interruption&) = delete;
  ~Interruption();

  // Runs `action` on another thread when Ctrl-C comes, or at once if it has come. Call it once.
  void OnInterrupt(std::function<void()> action);

 private:
  struct sigaction previous_ = {};
  std::atomic<bool> leaving_ = false;
  std::thread waiter_;
};

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_INTERRUPTION_H_
