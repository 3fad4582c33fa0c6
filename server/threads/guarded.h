#ifndef HMCD_SERVER_THREADS_GUARDED_H_
#define HMCD_SERVER_THREADS_GUARDED_H_

#include <functional>

#include "absl/status/status.h"

namespace hmcd::jobs {

// Runs `work`, and turns an exception into a status: running out of memory fails one job or call.
absl::Status Guarded(const std::function<absl::Status()>& work);

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_THREADS_GUARDED_H_
