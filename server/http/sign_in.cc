#include "server/http/sign_in.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/hosts.h"
#include "base/status.h"
#include "server/http/call.h"

namespace hmcd::http {
namespace {

// A browser sends a cookie to all ports of a host, so each server needs a name of its own.
std::string CookieName(const Request& request) {
  const std::string host = request.Header("host");
  return absl::StrCat("hmcd", ParsePort(host.substr(host.rfind(':') + 1)).value_or(0));
}

std::string SecretOf(const Request& request) {
  const std::string cookies = request.Header("cookie");
  for (absl::string_view cookie : absl::StrSplit(cookies, ';')) {
    cookie = absl::StripAsciiWhitespace(cookie);
    if (absl::ConsumePrefix(&cookie, CookieName(request) + "=")) return std::string(cookie);
  }
  return "";
}

Response Redirect(const std::string& fragment) {
  return {.status = 303, .headers = {{"Location", "./#/" + fragment}}};
}

}  // namespace

absl::StatusOr<jobs::Caller> SignIn::Identify(const Request& request,
                                              Origins::Sender sender) const {
  if (!needs_token_) return jobs::LocalCaller();
  const std::string authorization = request.Header("authorization");
  const std::string secret = SecretOf(request);
  // A browser names the origin of every request that may change something.
  const bool only_reads = request.method == "GET" || request.method == "HEAD";
  const bool trusts_cookie =
      sender == Origins::Sender::kOwnPage || (sender == Origins::Sender::kProgram && only_reads);
  if (authorization.empty() && !secret.empty() && trusts_cookie)
    return service_.sessions().Authenticate(secret);
  return service_.Authenticate(authorization);
}

std::string SignIn::LinkFor(const jobs::Caller& caller, const std::string& job_id) const {
  if (!needs_token_) return job_id.empty() ? "/" : "/#/jobs/" + job_id;
  return absl::StrCat("/login?code=", service_.sessions().NewCode(caller),
                      job_id.empty() ? "" : "&job=", job_id);
}

absl::StatusOr<Response> SignIn::FollowLink(const Request& request) const {
  HMCD_ASSIGN_OR_RETURN(const forms::Arguments query, ParseQuery(request.query, {"code", "job"}));
  const std::string job = query.Text("--job");
  const bool is_id = !job.empty() && std::ranges::all_of(job, absl::ascii_isalnum);
  Response response = Redirect(is_id ? "jobs/" + job : "");
  if (!needs_token_ || request.method == "HEAD") return response;
  const absl::StatusOr<jobs::Caller> caller = service_.sessions().Redeem(query.Text("--code"));
  if (!caller.ok())
    return Identify(request, Origins::Sender::kProgram).ok() ? response : Redirect("expired");
  HMCD_ASSIGN_OR_RETURN(const std::string secret, service_.sessions().Start(*caller));
  SetCookie(request, secret, response);
  return response;
}

absl::StatusOr<Response> SignIn::StartSession(const Request& request) const {
  Response response{204};
  if (!needs_token_) return response;
  HMCD_ASSIGN_OR_RETURN(const jobs::Caller caller,
                        service_.Authenticate(request.Header("authorization")));
  HMCD_ASSIGN_OR_RETURN(const std::string secret, service_.sessions().Start(caller));
  SetCookie(request, secret, response);
  return response;
}

absl::StatusOr<Response> SignIn::EndSession(const Request& request) const {
  HMCD_RETURN_IF_ERROR(service_.sessions().End(SecretOf(request)));
  Response response{204};
  SetCookie(request, "", response);
  return response;
}

void SignIn::SetCookie(const Request& request, const std::string& secret,
                       Response& response) const {
  response.headers.emplace_back(
      "Set-Cookie", absl::StrCat(CookieName(request), "=", secret, "; Max-Age=",
                                 secret.empty() ? 0 : absl::ToInt64Seconds(jobs::Sessions::kLife),
                                 "; Path=/; HttpOnly; SameSite=Strict",
                                 origins_.IsSecure(request) ? "; Secure" : ""));
}

}  // namespace hmcd::http
