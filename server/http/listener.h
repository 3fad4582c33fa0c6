#ifndef HMCD_SERVER_HTTP_LISTENER_H_
#define HMCD_SERVER_HTTP_LISTENER_H_

#include <chrono>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "server/http/messages.h"

namespace hmcd::http {

// Serves HTTP/1.1. One thread does all its waiting, and a pool runs the handler.
class Listener {
 public:
  struct Options {
    std::string host;  // An IPv6 address may be in brackets.
    int port = 0;
    // In PEM format. Without them it has no TLS.
    std::string tls_certificates;
    std::string tls_key;
  };

  static absl::StatusOr<std::unique_ptr<Listener>> Start(const Options& options, Handler handler);
  ~Listener();

  int port() const;

  // When the last request ended, if none is in progress.
  std::optional<std::chrono::steady_clock::time_point> IdleSince() const;

 private:
  struct Parts;
  explicit Listener(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace hmcd::http

#endif  // HMCD_SERVER_HTTP_LISTENER_H_
