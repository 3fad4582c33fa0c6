#ifndef HMCD_SERVER_HTTP_WIRE_H_
#define HMCD_SERVER_HTTP_WIRE_H_

#include <memory>
#include <string>

#include "absl/strings/string_view.h"
#include "server/http/messages.h"

// The bytes of HTTP/1.1.
namespace hmcd::http {

// Reads one request, as its bytes come.
class RequestParser {
 public:
  RequestParser();
  ~RequestParser();

  // Each takes what it can from the front of `input`, and returns a refusal if that is no request.
  std::optional<Response> ReadHead(std::string& input);
  std::optional<Response> ReadBody(std::string& input);

  bool has_head() const;
  bool is_whole() const;
  // What has come of the body. The caller may take it away.
  std::string& body();

  // These need the head.
  Request Head() const;
  bool keeps_alive() const;
  bool takes_chunks() const;

 private:
  struct Parts;
  std::optional<Response> Read(std::string& input, bool (RequestParser::*enough)() const);

  std::unique_ptr<Parts> parts_;
};

// The status line and the headers. The body of a stream goes in chunks, or else ends with the
// connection.
std::string HeadOf(const Response& response, bool keep_alive, bool in_chunks);

// An empty one is the last.
std::string Chunk(absl::string_view bytes);

}  // namespace hmcd::http

#endif  // HMCD_SERVER_HTTP_WIRE_H_
