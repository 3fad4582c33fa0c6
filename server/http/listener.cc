#include "server/http/listener.h"

#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/core/tcp_stream.hpp>
#include <boost/beast/http.hpp>
#include <boost/beast/ssl.hpp>
#include <chrono>
#include <optional>
#include <thread>
#include <type_traits>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"

namespace hmcd::http {
namespace {

namespace asio = boost::asio;
namespace beast = boost::beast;
using asio::ip::tcp;
using beast::error_code;
using PlainStream = beast::tcp_stream;
using TlsStream = beast::ssl_stream<PlainStream>;

// For a handshake, a request with the wait before it, or a response.
constexpr auto kPatience = std::chrono::seconds(20);
constexpr auto kPauseAfterFault = std::chrono::milliseconds(100);
constexpr size_t kMostConnections = 1024;
constexpr uint32_t kMostRequestBytes = 16 << 10;

struct Site {
  Handler handler;
  size_t connections = 0;
};

// Lives for as long as one of its operations is pending.
template <typename Stream>
class Connection : public std::enable_shared_from_this<Connection<Stream>> {
 public:
  Connection(Site& site, Stream stream) : site_(site), stream_(std::move(stream)) {
    ++site_.connections;
  }
  ~Connection() { --site_.connections; }

  void Start() {
    if constexpr (std::is_same_v<Stream, TlsStream>) {
      stream_.async_handshake(asio::ssl::stream_base::server, Then(&Connection::Read));
    } else {
      Read();
    }
  }

 private:
  // Starts the clock for an operation, and gives its completion handler. A fault ends it all.
  auto Then(void (Connection::*step)()) {
    beast::get_lowest_layer(stream_).expires_after(kPatience);
    return [self = this->shared_from_this(), step](error_code error, size_t /*bytes*/ = 0) {
      if (!error) (*self.*step)();
    };
  }

  void Read() {
    parser_.emplace();
    parser_->header_limit(kMostRequestBytes);
    parser_->body_limit(kMostRequestBytes);
    beast::http::async_read(stream_, buffer_, *parser_, Then(&Connection::Answer));
  }

  void Answer() {
    const auto& request = parser_->get();
    const bool head = request.method() == beast::http::verb::head;
    Response answer =
        site_.handler({head ? "GET" : std::string(request.method_string()),
                       std::string(request.target().substr(0, request.target().find('?'))),
                       std::string(request[beast::http::field::authorization])});
    response_ = {};
    response_.result(answer.status);
    response_.version(request.version());
    response_.keep_alive(request.keep_alive());
    response_.set(beast::http::field::content_type, answer.content_type);
    response_.set("X-Content-Type-Options", "nosniff");
    for (const auto& [name, value] : answer.headers) response_.set(name, value);
    response_.content_length(answer.body.size());
    if (!head) response_.body() = std::move(answer.body);
    beast::http::async_write(stream_, response_, Then(&Connection::GoOn));
  }

  void GoOn() {
    if (response_.keep_alive()) return Read();
    if constexpr (std::is_same_v<Stream, TlsStream>) stream_.async_shutdown(Then(&Connection::End));
  }

  void End() {}

  Site& site_;
  Stream stream_;
  beast::flat_buffer buffer_;
  std::optional<beast::http::request_parser<beast::http::string_body>> parser_;
  beast::http::response<beast::http::string_body> response_;
};

}  // namespace

struct Listener::Parts {
  // Throws if it can't.
  void Open(const Options& options) {
    if (!options.tls_certificates.empty()) {
      tls.emplace(asio::ssl::context::tls_server);
      SSL_CTX_set_min_proto_version(tls->native_handle(), TLS1_2_VERSION);
      tls->use_certificate_chain(asio::buffer(options.tls_certificates));
      tls->use_private_key(asio::buffer(options.tls_key), asio::ssl::context::pem);
    }
    const std::string host(absl::StripSuffix(absl::StripPrefix(options.host, "["), "]"));
    const auto found =
        tcp::resolver(io).resolve(host, absl::StrCat(options.port), tcp::resolver::passive);
    acceptor = tcp::acceptor(io, *found.begin());
    port = acceptor.local_endpoint().port();
  }

  void Accept() {
    acceptor.async_accept([this](error_code error, tcp::socket socket) {
      if (!error) {
        if (site.connections < kMostConnections) Serve(PlainStream(std::move(socket)));
        return Accept();
      }
      pause.expires_after(kPauseAfterFault);
      pause.async_wait([this](error_code /*error*/) { Accept(); });
    });
  }

  void Serve(PlainStream stream) {
    if (tls) {
      std::make_shared<Connection<TlsStream>>(site, TlsStream(std::move(stream), *tls))->Start();
    } else {
      std::make_shared<Connection<PlainStream>>(site, std::move(stream))->Start();
    }
  }

  Site site;
  std::optional<asio::ssl::context> tls;
  asio::io_context io{/*concurrency_hint=*/1};
  tcp::acceptor acceptor{io};
  asio::steady_timer pause{io};
  int port = 0;
  std::jthread thread;
};

absl::StatusOr<std::unique_ptr<Listener>> Listener::Start(const Options& options, Handler handler) {
  auto parts = std::make_unique<Parts>();
  parts->site.handler = std::move(handler);
  try {
    parts->Open(options);
  } catch (const boost::system::system_error& error) {
    return absl::UnavailableError(absl::StrCat("cannot listen on ", options.host, ":", options.port,
                                               ": ", error.code().message()));
  }
  parts->Accept();
  parts->thread = std::jthread([&io = parts->io] { io.run(); });
  return std::unique_ptr<Listener>(new Listener(std::move(parts)));
}

Listener::Listener(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

Listener::~Listener() { parts_->io.stop(); }

int Listener::port() const { return parts_->port; }

}  // namespace hmcd::http
