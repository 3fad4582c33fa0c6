#include "server/http/transport.h"

#include <boost/asio/ssl.hpp>
#include <utility>

namespace hmcd::http {
namespace {

namespace asio = boost::asio;
using boost::system::error_code;

auto Completion(Transport::Done done) {
  return [done = std::move(done)](error_code error, size_t bytes) { done(error ? 0 : bytes); };
}

class Plain final : public Transport {
 public:
  explicit Plain(Socket socket) : socket_(std::move(socket)) {}

  void ReadSome(asio::mutable_buffer room, Done done) override {
    socket_.async_read_some(room, Completion(std::move(done)));
  }
  void WriteSome(asio::const_buffer bytes, Done done) override {
    socket_.async_write_some(bytes, Completion(std::move(done)));
  }
  Socket& socket() override { return socket_; }

 private:
  Socket socket_;
};

class Encrypted final : public Transport {
 public:
  Encrypted(Socket socket, asio::ssl::context& context) : stream_(std::move(socket), context) {}

  void ReadSome(asio::mutable_buffer room, Done done) override {
    if (std::exchange(greeted_, true))
      return stream_.async_read_some(room, Completion(std::move(done)));
    stream_.async_handshake(asio::ssl::stream_base::server,
                            [this, room, done = std::move(done)](error_code error) {
                              error ? done(0) : ReadSome(room, done);
                            });
  }
  void WriteSome(asio::const_buffer bytes, Done done) override {
    stream_.async_write_some(bytes, Completion(std::move(done)));
  }
  Socket& socket() override { return stream_.next_layer(); }

 private:
  asio::ssl::stream<Socket> stream_;
  bool greeted_ = false;
};

}  // namespace

TransportMaker Transports(const std::string& certificates, const std::string& key) {
  if (certificates.empty())
    return [](Socket socket) { return std::make_unique<Plain>(std::move(socket)); };
  const auto tls = std::make_shared<asio::ssl::context>(asio::ssl::context::tls_server);
  SSL_CTX_set_min_proto_version(tls->native_handle(), TLS1_2_VERSION);
  tls->use_certificate_chain(asio::buffer(certificates));
  tls->use_private_key(asio::buffer(key), asio::ssl::context::pem);
  return [tls](Socket socket) { return std::make_unique<Encrypted>(std::move(socket), *tls); };
}

}  // namespace hmcd::http
