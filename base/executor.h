#ifndef HMCD_BASE_EXECUTOR_H_
#define HMCD_BASE_EXECUTOR_H_

#include <cstddef>
#include <stop_token>

#include "absl/functional/function_ref.h"

namespace hmcd {

// Lends threads that have nothing else to do. Results must never depend on how many those are.
class Executor {
 public:
  virtual ~Executor() = default;

  // Runs work(0), …, work(count − 1), each once and in any order, and returns when all have ended.
  // The calling thread takes part.
  virtual void Share(size_t count, absl::FunctionRef<void(size_t)> work) = 0;

  // Pauses the calling thread for as long as other work has a better claim to its core. Cheap.
  void GiveWay() {
    GiveWay([] {});
  }
  // The same for a thread that stands for work elsewhere: `on_pause` is to hold that up. It must be
  // quick.
  virtual void GiveWay(absl::FunctionRef<void()> /*on_pause*/) {}
};

// What long work heeds between its steps.
struct Control {
  // May pause.
  bool ShouldStop() const {
    if (executor != nullptr) executor->GiveWay();
    return stop.stop_requested();
  }

  std::stop_token stop = {};
  Executor* executor = nullptr;
};

// Without an executor, the caller does it all.
inline void Share(Executor* executor, size_t count, absl::FunctionRef<void(size_t)> work) {
  if (executor != nullptr && count > 1) return executor->Share(count, work);
  for (size_t i = 0; i < count; ++i) work(i);
}

}  // namespace hmcd

#endif  // HMCD_BASE_EXECUTOR_H_
