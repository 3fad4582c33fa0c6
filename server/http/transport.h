#ifndef HMCD_SERVER_HTTP_TRANSPORT_H_
#define HMCD_SERVER_HTTP_TRANSPORT_H_

#include <boost/asio/ip/tcp.hpp>
#include <functional>
#include <memory>
#include <string>

namespace hmcd::http {

using Socket = boost::asio::ip::tcp::socket;

// A socket, with or without TLS. One read and one write may be under way at a time.
class Transport {
 public:
  // No bytes means that the connection has ended.
  using Done = std::function<void(size_t bytes)>;

  virtual ~Transport() = default;

  // The first read does any handshake.
  virtual void ReadSome(boost::asio::mutable_buffer room, Done done) = 0;
  virtual void WriteSome(boost::asio::const_buffer bytes, Done done) = 0;
  virtual Socket& socket() = 0;
};

using TransportMaker = std::function<std::unique_ptr<Transport>(Socket)>;

// Both are in PEM format, or empty for no TLS. Throws if they can't be used.
TransportMaker Transports(const std::string& certificates, const std::string& key);

}  // namespace hmcd::http

#endif  // HMCD_SERVER_HTTP_TRANSPORT_H_
