#include "server/http/messages.h"

#include "absl/strings/str_cat.h"
#include "base/mentions.h"
#include "forms/json.h"
#include "server/jobs/messages.h"

namespace hmcd::http {
namespace {

int StatusOf(absl::StatusCode code) {
  using enum absl::StatusCode;
  switch (code) {
    case kInvalidArgument:
    case kFailedPrecondition:
    case kOutOfRange:
      return 400;
    case kUnauthenticated:
      return 401;
    case kPermissionDenied:
      return 403;
    case kNotFound:
      return 404;
    case kAborted:
    case kAlreadyExists:
      return 409;
    case kResourceExhausted:
      return 429;
    case kCancelled:
    case kUnavailable:
      return 503;
    default:
      return 500;
  }
}

}  // namespace

std::string Request::Header(const std::string& name) const {
  const auto found = headers.find(name);
  return found == headers.end() ? "" : found->second;
}

Response Refusal(const absl::Status& error, int status, bool with_marks) {
  Response response{status != 0 ? status : StatusOf(error.code())};
  response.code = error.code();
  const std::string message = jobs::Clipped(error.message());
  response.body = absl::StrCat(R"({"error":{"code":)", response.status, R"(,"status":")",
                               absl::StatusCodeToString(error.code()), R"(","message":)",
                               forms::JsonString(with_marks ? message : Unmarked(message)), "}}\n");
  if (response.status == 401) response.headers = {{"WWW-Authenticate", "Bearer"}};
  return response;
}

}  // namespace hmcd::http
