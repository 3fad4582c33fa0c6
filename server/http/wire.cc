#include "server/http/wire.h"

#include <boost/beast/core/buffers_to_string.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/status.hpp>
#include <cstdint>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "base/status.h"

namespace hmcd::http {
namespace {

namespace beast = boost::beast;
using beast::error_code;

constexpr size_t kMaxHeadBytes = 64 << 10;

// Like Beast's string_body, which would reserve all that the sender claims to have.
struct GrowingBody {
  using value_type = std::string;

  struct reader {
    template <typename Header>
    reader(Header& /*header*/, std::string& target) : body(target) {}

    void init(const boost::optional<uint64_t>& /*length*/, error_code& error) { error = {}; }
    template <typename Buffers>
    size_t put(const Buffers& buffers, error_code& error) {
      error = {};
      body += beast::buffers_to_string(buffers);
      return beast::buffer_bytes(buffers);
    }
    void finish(error_code& error) { error = {}; }

    std::string& body;
  };
};

}  // namespace

struct RequestParser::Parts {
  beast::http::request_parser<GrowingBody> parser;
};

RequestParser::RequestParser() : parts_(std::make_unique<Parts>()) {
  parts_->parser.header_limit(kMaxHeadBytes);
  parts_->parser.body_limit(UINT64_MAX);  // Each route has its own.
}

RequestParser::~RequestParser() = default;

std::optional<Response> RequestParser::Read(std::string& input,
                                            bool (RequestParser::*enough)() const) {
  error_code error;
  size_t used = 0;
  while (!error && used < input.size() && !(this->*enough)())
    used += parts_->parser.put(boost::asio::buffer(input) + used, error);
  input.erase(0, used);
  if (!error || (error == beast::http::error::need_more && input.size() <= kMaxHeadBytes))
    return std::nullopt;
  if (error == beast::http::error::need_more || error == beast::http::error::header_limit)
    return Refusal(Invalid("the request's headers are over the limit of 64 KiB"), 431);
  return Refusal(Invalid("this is no HTTP/1.1 request: ", error.message()));
}

std::optional<Response> RequestParser::ReadHead(std::string& input) {
  return Read(input, &RequestParser::has_head);
}

std::optional<Response> RequestParser::ReadBody(std::string& input) {
  return Read(input, &RequestParser::is_whole);
}

bool RequestParser::has_head() const { return parts_->parser.is_header_done(); }
bool RequestParser::is_whole() const { return parts_->parser.is_done(); }
std::string& RequestParser::body() { return parts_->parser.get().body(); }
bool RequestParser::keeps_alive() const { return parts_->parser.keep_alive(); }
bool RequestParser::takes_chunks() const { return parts_->parser.get().version() >= 11; }

Request RequestParser::Head() const {
  const auto& head = parts_->parser.get();
  const std::pair<std::string, std::string> target =
      absl::StrSplit(std::string(head.target()), absl::MaxSplits('?', 1));
  Request request{std::string(head.method_string()), target.first, target.second, {}};
  for (const auto& field : head) {
    const std::string name = absl::AsciiStrToLower(std::string(field.name_string()));
    std::string& value = request.headers[name];
    if (!value.empty()) value += name == "cookie" ? "; " : ", ";
    value += std::string(field.value());
  }
  return request;
}

std::string HeadOf(const Response& response, bool keep_alive, bool in_chunks) {
  const auto reason = obsolete_reason(beast::http::int_to_status(response.status));
  std::string head = absl::StrCat("HTTP/1.1 ", response.status, " ", std::string(reason), "\r\n");
  const auto add = [&head](absl::string_view name, const absl::AlphaNum& value) {
    absl::StrAppend(&head, name, ": ", value, "\r\n");
  };
  add("Connection", keep_alive ? "keep-alive" : "close");
  if (response.stream != nullptr || !response.body.empty())
    add("Content-Type", response.content_type);
  if (response.stream == nullptr && response.status != 204)
    add("Content-Length", response.body.size());
  if (response.stream != nullptr && in_chunks) add("Transfer-Encoding", "chunked");
  for (const auto& [name, value] : response.headers) {
    if (value.find_first_of("\r\n") == value.npos) add(name, value);
  }
  return head + "\r\n";
}

std::string Chunk(absl::string_view bytes) {
  return absl::StrCat(absl::Hex(bytes.size()), "\r\n", bytes, "\r\n");
}

}  // namespace hmcd::http
