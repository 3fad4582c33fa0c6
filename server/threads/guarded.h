#ifndef HMCD_SERVER_THREADS_GUARDED_H_
#define HMCD_SERVER_THREADS_GUARDED_H_

#include <new>
#include <type_traits>

#include "base/status.h"

namespace hmcd::jobs {

// Runs `work`, and turns an exception into a status: running out of memory fails one job or call.
// Work that returns nothing gives a status too.
template <typename Work>
auto Guarded(const Work& work) {
  using Result = decltype(work());
  using Outcome = std::conditional_t<std::is_void_v<Result>, absl::Status, Result>;
  try {
    if constexpr (std::is_void_v<Result>) {
      work();
      return Outcome();
    } else {
      return work();
    }
  } catch (const std::bad_alloc&) {
    return Outcome(absl::ResourceExhaustedError("the server ran out of memory"));
  } catch (const std::exception& error) {
    return Outcome(absl::InternalError(absl::StrCat("the server failed: ", error.what())));
  }
}

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_THREADS_GUARDED_H_
