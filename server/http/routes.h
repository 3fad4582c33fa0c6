#ifndef HMCD_SERVER_HTTP_ROUTES_H_
#define HMCD_SERVER_HTTP_ROUTES_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "forms/arguments.h"
#include "server/http/call.h"
#include "server/http/messages.h"

// What the gateway answers. server/http/openapi.json is its contract.
namespace hmcd::http {

using Answer = absl::StatusOr<Response>;

struct Route {
  std::string method;
  std::string path;  // A part in braces stands for any one.
  Answer (*answer)(const Call&);
  std::vector<std::string> query = {};
  // The keys of its JSON body. A POST has no query.
  std::vector<forms::Option> body = {};
  // In place of `answer`, for a body of any kind and size.
  absl::StatusOr<Intake> (*receive)(const Call&) = nullptr;
};

// All need a caller.
const std::vector<Route>& Routes();

}  // namespace hmcd::http

#endif  // HMCD_SERVER_HTTP_ROUTES_H_
