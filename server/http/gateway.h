#ifndef HMCD_SERVER_HTTP_GATEWAY_H_
#define HMCD_SERVER_HTTP_GATEWAY_H_

#include <string>

#include "server/http/messages.h"
#include "server/http/origins.h"
#include "server/http/routes.h"
#include "server/http/sign_in.h"
#include "server/service/service.h"

namespace hmcd::http {

// Lets a request in or refuses it, and gives it to its route. Thread-safe.
class Gateway {
 public:
  Gateway(jobs::Service& service, Origins origins, bool needs_token)
      : service_(service), origins_(std::move(origins)), sign_in_(service, origins_, needs_token) {}

  Reply Handle(const Request& request, jobs::Waker waker) const;

  const SignIn& sign_in() const { return sign_in_; }

 private:
  // What is learnt of a request on its way, and bears on its response.
  struct Exchange;

  absl::StatusOr<Reply> Admit(const Request& request, jobs::Waker waker, Exchange& exchange) const;

  // Counts a stream that may wait against its user, for as long as it lasts.
  Answer LimitStreams(Answer answer, const std::string& user) const;

  jobs::Service& service_;
  mutable jobs::UserCounters streams_;
  const Origins origins_;
  const SignIn sign_in_;
};

}  // namespace hmcd::http

#endif  // HMCD_SERVER_HTTP_GATEWAY_H_
