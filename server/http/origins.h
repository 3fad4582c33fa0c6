#ifndef HMCD_SERVER_HTTP_ORIGINS_H_
#define HMCD_SERVER_HTTP_ORIGINS_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/http/messages.h"

namespace hmcd::http {

// Keeps other sites' pages from using a visitor's browser against the server.
struct Origins {
  enum class Sender {
    kProgram,  // Or a page of the server's own that only reads.
    kOwnPage,
    kAllowedPage,
    kLink,  // On another site; or its image or script, which gets no Origin header.
  };

  // kPermissionDenied for a name that isn't the server's, as after DNS rebinding, or for a page
  // that isn't allowed.
  absl::StatusOr<Sender> Check(const Request& request) const;

  // Whether the browser's connection has TLS, perhaps to a proxy.
  bool IsSecure(const Request& request) const;

  bool tls = false;
  std::string public_url;            // May be empty.
  std::vector<std::string> hosts;    // Patterns, beside localhost and IP addresses.
  std::vector<std::string> allowed;  // Patterns of other origins.
};

// "https://example.org:8443" of a URL, and "example.org" of that or of a Host header.
std::string OriginOf(absl::string_view url);
std::string HostOf(absl::string_view url);

}  // namespace hmcd::http

#endif  // HMCD_SERVER_HTTP_ORIGINS_H_
