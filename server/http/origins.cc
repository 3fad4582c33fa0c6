#include "server/http/origins.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "base/hosts.h"
#include "base/status.h"
#include "base/text.h"

namespace hmcd::http {
namespace {

size_t AuthorityStart(absl::string_view url) {
  const size_t mark = url.find("://");
  return mark == url.npos ? 0 : mark + 3;
}

bool MatchesAny(const std::vector<std::string>& patterns, absl::string_view text) {
  return std::ranges::any_of(patterns, [text](const std::string& pattern) {
    return Matches(absl::AsciiStrToLower(absl::StripSuffix(pattern, "/")), text);
  });
}

}  // namespace

std::string OriginOf(absl::string_view url) {
  return absl::AsciiStrToLower(url.substr(0, url.find('/', AuthorityStart(url))));
}

std::string HostOf(absl::string_view url) {
  const std::string authority = OriginOf(url).substr(AuthorityStart(url));
  return authority.substr(0,
                          absl::EndsWith(authority, "]") ? authority.npos : authority.rfind(':'));
}

absl::StatusOr<Origins::Sender> Origins::Check(const Request& request) const {
  const std::string authority = absl::AsciiStrToLower(request.Header("host"));
  const std::string host = HostOf(authority);
  const bool is_own =
      IsLoopback(host) || IsAddress(host) || host == HostOf(public_url) || MatchesAny(hosts, host);
  if (!IsHost(host) || !is_own) {
    return absl::PermissionDeniedError(absl::StrCat(
        "the server doesn't go by the name ", Quoted(host), "; its --allow-host would add that"));
  }
  const std::string origin = request.Header("origin");
  if (origin.empty())
    return absl::EndsWith(request.Header("sec-fetch-site"), "-site") ? Sender::kLink
                                                                     : Sender::kProgram;
  if (origin == absl::StrCat(tls ? "https://" : "http://", authority) ||
      origin == OriginOf(public_url))
    return Sender::kOwnPage;
  if (MatchesAny(allowed, origin)) return Sender::kAllowedPage;
  return absl::PermissionDeniedError(absl::StrCat(
      "pages from ", Quoted(origin), " may not use the server; its --allow-origin would let them"));
}

bool Origins::IsSecure(const Request& request) const {
  return tls || (absl::StartsWith(public_url, "https://") &&
                 HostOf(request.Header("host")) == HostOf(public_url));
}

}  // namespace hmcd::http
