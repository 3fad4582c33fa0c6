#ifndef HMCD_SERVER_HTTP_MESSAGES_H_
#define HMCD_SERVER_HTTP_MESSAGES_H_

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "server/jobs/stream.h"

// Requests and responses, apart from any socket.
namespace hmcd::http {

inline constexpr char kJson[] = "application/json";

struct Request {
  // Empty if there is none. `name` is in lower case.
  std::string Header(const std::string& name) const;

  std::string method;
  std::string path;  // These two are still percent-encoded.
  std::string query;
  std::map<std::string, std::string> headers;
};

// Gives a body in pieces.
using TextStream = jobs::Stream<std::string>;

struct Response {
  int status = 200;
  std::string body = {};
  std::string content_type = kJson;
  std::vector<std::pair<std::string, std::string>> headers = {};
  // In place of `body`. If it fails, the connection is cut, so that no one takes a part for the
  // whole. One that waits is asked again every few seconds.
  std::shared_ptr<TextStream> stream = nullptr;
  bool may_wait = false;
  absl::StatusCode code = absl::StatusCode::kOk;  // For the metrics.
};

// Takes a request's body in pieces. It must answer the last, and may refuse any.
using Intake = std::function<std::optional<Response>(absl::string_view bytes, bool last)>;

using Reply = std::variant<Response, Intake>;

// The waker is for the response's stream. All of these may block.
using Handler = std::function<Reply(const Request&, jobs::Waker)>;

// An error as JSON, with the HTTP status that Google's APIs give its code, or else `status`.
Response Refusal(const absl::Status& error, int status = 0, bool with_marks = false);

}  // namespace hmcd::http

#endif  // HMCD_SERVER_HTTP_MESSAGES_H_
