#ifndef HMCD_SERVER_SERVE_H_
#define HMCD_SERVER_SERVE_H_

#include <string>

#include "absl/status/status.h"

namespace hmcd {

struct ServeOptions {
  std::string state;
  int threads = 0;  // 0 for as many as the process may use.
  std::string listen;
  bool no_auth = false;
  bool embedded = false;
  double idle_seconds = 600;  // After which an embedded server leaves.
};

// Runs the server until it is told to stop. To be called before any thread is started, and as the
// last thing that the process does: a stop that hangs ends it.
absl::Status Serve(const ServeOptions& options);

}  // namespace hmcd

#endif  // HMCD_SERVER_SERVE_H_
