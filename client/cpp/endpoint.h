#ifndef HMCD_CLIENT_CPP_ENDPOINT_H_
#define HMCD_CLIENT_CPP_ENDPOINT_H_

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace hmcd::client {

// Where to dial, and how.
struct Endpoint {
  std::string target;  // In gRPC's syntax.
  bool tls = false;
  bool local = false;     // A Unix socket or loopback, which no proxy can reach.
  std::string host = {};  // Empty for a Unix socket.
};

// Reads any of the forms of Options::server.
absl::StatusOr<Endpoint> ParseEndpoint(absl::string_view server);

}  // namespace hmcd::client

#endif  // HMCD_CLIENT_CPP_ENDPOINT_H_
