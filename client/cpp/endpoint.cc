#include "client/cpp/endpoint.h"

#include <arpa/inet.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"

namespace hmcd::client {
namespace {

bool ParseIpv6(absl::string_view host, in6_addr& address) {
  return absl::ConsumePrefix(&host, "[") && absl::ConsumeSuffix(&host, "]") &&
         inet_pton(AF_INET6, std::string{host}.c_str(), &address) == 1;
}

bool IsHost(absl::string_view host) {
  if (in6_addr address; ParseIpv6(host, address)) return true;
  return !host.empty() && std::ranges::all_of(host, [](char c) {
    return absl::ascii_isalnum(c) || absl::StrContains("-._", c);
  });
}

bool IsPort(absl::string_view text) {
  int port = 0;
  return std::ranges::all_of(text, absl::ascii_isdigit) && absl::SimpleAtoi(text, &port) &&
         port >= 1 && port <= 65535;
}

bool IsLoopback(absl::string_view host) {
  if (in6_addr address; ParseIpv6(host, address)) return IN6_IS_ADDR_LOOPBACK(&address);
  if (in_addr address; inet_pton(AF_INET, std::string{host}.c_str(), &address) == 1) {
    return ntohl(address.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
  }
  return absl::EqualsIgnoreCase(host, "localhost");
}

}  // namespace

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
  if (!IsHost(host) || !IsPort(port)) {
    return Invalid(Quoted(server),
                   " is not a server's address; write HOST:PORT, https://HOST:PORT, "
                   "http://HOST:PORT or unix:PATH");
  }
  const bool local = IsLoopback(host);
  return Endpoint{.target = absl::StrCat("dns:///", host, ":", port),
                  .tls = https || (!http && !local),
                  .local = local};
}

}  // namespace hmcd::client
