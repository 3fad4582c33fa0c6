#ifndef HMCD_SERVER_SERVE_H_
#define HMCD_SERVER_SERVE_H_

#include "absl/status/status.h"
#include "server/config.h"

namespace hmcd {

// Runs the server until it is told to stop. To be called before any thread is started, and as the
// last thing that the process does: a stop that hangs ends it.
absl::Status Serve(const ServeOptions& options);

}  // namespace hmcd

#endif  // HMCD_SERVER_SERVE_H_
