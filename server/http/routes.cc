#include "server/http/routes.h"

#include "base/status.h"
#include "server/jobs/guarded.h"

namespace hmcd::http {
namespace {

Response Refusal(const absl::Status& status) {
  Response response{500, absl::StrCat(status.message(), "\n")};
  if (absl::IsNotFound(status)) response.status = 404;
  if (absl::IsUnauthenticated(status)) {
    response.status = 401;
    response.headers = {{"WWW-Authenticate", "Bearer"}};
  }
  return response;
}

absl::StatusOr<Response> Route(jobs::Service& service, bool needs_token, const Request& request) {
  const bool health = request.path == "/healthz";
  if (needs_token && !health)
    HMCD_RETURN_IF_ERROR(service.Authenticate(request.authorization).status());
  if (!health && request.path != "/metrics")
    return absl::NotFoundError("there is no such page; there are /healthz and /metrics");
  if (request.method != "GET")
    return Response{.status = 405, .body = "use GET\n", .headers = {{"Allow", "GET, HEAD"}}};
  if (health) return Response{200, "ok\n"};
  return Response{200, service.MetricsText(), "text/plain; version=0.0.4; charset=utf-8"};
}

}  // namespace

Handler Routes(jobs::Service& service, bool needs_token) {
  return [&service, needs_token](const Request& request) {
    Response response;
    const absl::Status status = jobs::Guarded([&] {
      HMCD_ASSIGN_OR_RETURN(response, Route(service, needs_token, request));
      return absl::OkStatus();
    });
    return status.ok() ? response : Refusal(status);
  };
}

}  // namespace hmcd::http
