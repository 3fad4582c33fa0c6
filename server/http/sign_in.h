#ifndef HMCD_SERVER_HTTP_SIGN_IN_H_
#define HMCD_SERVER_HTTP_SIGN_IN_H_

#include <string>

#include "absl/status/statusor.h"
#include "server/http/messages.h"
#include "server/http/origins.h"
#include "server/service/service.h"

namespace hmcd::http {

// Finds out who sends a request: by its token, or else by the cookie of a session. Thread-safe.
class SignIn {
 public:
  SignIn(jobs::Service& service, const Origins& origins, bool needs_token)
      : service_(service), origins_(origins), needs_token_(needs_token) {}

  absl::StatusOr<jobs::Caller> Identify(const Request& request, Origins::Sender sender) const;

  // The path and query of a link that signs in once, and leads to a job's page or to the list.
  std::string LinkFor(const jobs::Caller& caller, const std::string& job_id) const;
  absl::StatusOr<Response> FollowLink(const Request& request) const;

  // For a request with a token.
  absl::StatusOr<Response> StartSession(const Request& request) const;
  absl::StatusOr<Response> EndSession(const Request& request) const;

 private:
  // An empty secret removes the cookie.
  void SetCookie(const Request& request, const std::string& secret, Response& response) const;

  jobs::Service& service_;
  const Origins& origins_;
  const bool needs_token_;
};

}  // namespace hmcd::http

#endif  // HMCD_SERVER_HTTP_SIGN_IN_H_
