#include "client/cpp/endpoint.h"

#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "base/hosts.h"
#include "base/status.h"
#include "base/text.h"

namespace hmcd::client {

absl::StatusOr<Endpoint> ParseEndpoint(absl::string_view server) {
  if (absl::StartsWith(server, "unix:") && server != "unix:") {
    return Endpoint{.target = std::string{server}, .local = true};
  }
  absl::string_view host = absl::StripSuffix(server, "/");
  const bool https = absl::ConsumePrefix(&host, "https://");
  const bool http = !https && absl::ConsumePrefix(&host, "http://");
  absl::string_view port = https ? "443" : http ? "80" : "none";
  if (const size_t colon = host.rfind(':'); colon != host.npos && host.back() != ']') {
    port = host.substr(colon + 1);
    host = host.substr(0, colon);
  }
  if (!IsHost(host) || ParsePort(port).value_or(0) == 0) {
    return Invalid(Quoted(server),
                   " is not a server's address; write HOST:PORT, https://HOST:PORT, "
                   "http://HOST:PORT or unix:PATH");
  }
  const bool local = IsLoopback(host);
  return Endpoint{.target = absl::StrCat("dns:///", host, ":", port),
                  .tls = https || (!http && !local),
                  .local = local,
                  .host = std::string(host)};
}

}  // namespace hmcd::client
