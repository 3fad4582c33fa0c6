#ifndef HMCD_SERVER_PORTS_H_
#define HMCD_SERVER_PORTS_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/config.h"

namespace hmcd {

struct Address {
  std::string host;
  int port;
};

// The TCP ports that a server is to open.
struct Ports {
  std::optional<Address> grpc;
  std::optional<Address> http;
  // In PEM format; empty for no TLS.
  std::string tls_certificates;
  std::string tls_key;
  // By which the HTTP port may be reached: its own, the machine's, and those of the certificate.
  std::vector<std::string> host_names;
};

// Refuses a port that would send tokens and data over a network in the clear, unless that is meant.
absl::StatusOr<Ports> PlanPorts(const ServeOptions& options);

}  // namespace hmcd

#endif  // HMCD_SERVER_PORTS_H_
