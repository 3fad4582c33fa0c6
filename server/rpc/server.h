#ifndef HMCD_SERVER_RPC_SERVER_H_
#define HMCD_SERVER_RPC_SERVER_H_

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "server/service/dashboard.h"
#include "server/service/service.h"

namespace hmcd::rpc {

// Serves a job service over gRPC, with the standard health and reflection services.
class Server {
 public:
  struct Options {
    std::string socket_path;
    std::string listen;  // HOST:PORT, or empty for no TCP port.
    // These are about that port. Without certificates, in PEM format, it has no TLS.
    bool needs_token = true;
    std::string tls_certificates;
    std::string tls_key;
    bool embedded = false;
    std::function<void()> on_stop_request;
    jobs::Dashboard& dashboard;
  };

  static absl::StatusOr<std::unique_ptr<Server>> Start(jobs::Service& service,
                                                       const Options& options);

  // Ends the calls in progress, whose clients see UNAVAILABLE.
  ~Server();

  int port() const;

  // When the last call ended, if none is in progress.
  std::optional<std::chrono::steady_clock::time_point> IdleSince() const;

 private:
  struct Parts;
  explicit Server(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace hmcd::rpc

#endif  // HMCD_SERVER_RPC_SERVER_H_
