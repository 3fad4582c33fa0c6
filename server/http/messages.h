#ifndef HMCD_SERVER_HTTP_MESSAGES_H_
#define HMCD_SERVER_HTTP_MESSAGES_H_

#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace hmcd::http {

struct Request {
  std::string method;  // HEAD comes as GET.
  std::string path;    // Without the query.
  std::string authorization;
};

struct Response {
  int status = 200;
  std::string body;
  std::string content_type = "text/plain; charset=utf-8";
  std::vector<std::pair<std::string, std::string>> headers = {};
};

using Handler = std::function<Response(const Request&)>;

}  // namespace hmcd::http

#endif  // HMCD_SERVER_HTTP_MESSAGES_H_
