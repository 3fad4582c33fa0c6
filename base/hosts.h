#ifndef HMCD_BASE_HOSTS_H_
#define HMCD_BASE_HOSTS_H_

#include <optional>
#include <string>

#include "absl/strings/string_view.h"

// The parts of HOST:PORT.
namespace hmcd {

// A name, an IPv4 address, or an IPv6 address in brackets.
bool IsHost(absl::string_view host);
bool IsAddress(absl::string_view host);
// By its spelling alone: no name is looked up.
bool IsLoopback(absl::string_view host);
// From 0 to 65535.
std::optional<int> ParsePort(absl::string_view text);

// Of this machine; empty if it has none.
std::string HostName();

}  // namespace hmcd

#endif  // HMCD_BASE_HOSTS_H_
