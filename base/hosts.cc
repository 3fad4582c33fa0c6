#include "base/hosts.h"

#include <arpa/inet.h>
#include <unistd.h>

#include <algorithm>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"

namespace hmcd {
namespace {

bool ParseIpv6(absl::string_view host, in6_addr& address) {
  return absl::ConsumePrefix(&host, "[") && absl::ConsumeSuffix(&host, "]") &&
         inet_pton(AF_INET6, std::string{host}.c_str(), &address) == 1;
}

}  // namespace

bool IsHost(absl::string_view host) {
  if (in6_addr address; ParseIpv6(host, address)) return true;
  return !host.empty() && std::ranges::all_of(host, [](char c) {
    return absl::ascii_isalnum(c) || absl::StrContains("-._", c);
  });
}

bool IsAddress(absl::string_view host) {
  in6_addr address;
  return ParseIpv6(host, address) || inet_pton(AF_INET, std::string{host}.c_str(), &address) == 1;
}

bool IsLoopback(absl::string_view host) {
  if (in6_addr address; ParseIpv6(host, address)) return IN6_IS_ADDR_LOOPBACK(&address);
  if (in_addr address; inet_pton(AF_INET, std::string{host}.c_str(), &address) == 1) {
    return ntohl(address.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
  }
  return absl::EqualsIgnoreCase(host, "localhost");
}

std::optional<int> ParsePort(absl::string_view text) {
  int port = 0;
  const bool valid = std::ranges::all_of(text, absl::ascii_isdigit) &&
                     absl::SimpleAtoi(text, &port) && port <= 65535;
  return valid ? std::optional(port) : std::nullopt;
}

std::string HostName() {
  char name[256] = {};
  return gethostname(name, sizeof name - 1) == 0 ? name : "";
}

}  // namespace hmcd
