#include "client/cli/interruption.h"

#include <semaphore.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <cstdlib>
#include <utility>

namespace hmcd::cli {
namespace {

using Clock = std::chrono::steady_clock;

// Wrappers such as `timeout` pass on a signal that the process has also had from its group.
constexpr auto kEcho = std::chrono::milliseconds(200);

sem_t wake;
std::atomic<Clock::time_point> first_interrupt;
static_assert(decltype(first_interrupt)::is_always_lock_free, "a signal handler uses it");

void HandleInterrupt(int /*signal*/) {
  const Clock::time_point now = Clock::now();
  Clock::time_point first;
  if (first_interrupt.compare_exchange_strong(first, now)) {
    sem_post(&wake);
  } else if (now - first > kEcho) {
    std::_Exit(EXIT_FAILURE);
  }
}

}  // namespace

Interruption::Interruption() {
  sem_init(&wake, /*pshared=*/0, 0);
  first_interrupt = Clock::time_point();
  struct sigaction action = {};
  action.sa_handler = HandleInterrupt;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, &previous_);
}

Interruption::~Interruption() {
  sigaction(SIGINT, &previous_, nullptr);
  leaving_ = true;
  sem_post(&wake);
  if (waiter_.joinable()) waiter_.join();
}

void Interruption::OnInterrupt(std::function<void()> action) {
  waiter_ = std::thread([this, action = std::move(action)] {
    TEMP_FAILURE_RETRY(sem_wait(&wake));
    if (!leaving_) action();
  });
}

}  // namespace hmcd::cli
