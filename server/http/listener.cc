#include "server/http/listener.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "server/http/connection.h"

namespace hmcd::http {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using boost::system::error_code;

constexpr auto kPauseAfterFault = std::chrono::milliseconds(100);
constexpr size_t kMaxConnections = 2048;

}  // namespace

struct Listener::Parts {
  explicit Parts(Handler handler) : listener{std::move(handler), dispatcher, for_events} {}

  // Throws if it can't.
  void Open(const Options& options) {
    make_transport = Transports(options.tls_certificates, options.tls_key);
    const std::string host(absl::StripSuffix(absl::StripPrefix(options.host, "["), "]"));
    const auto found = tcp::resolver(listener.io)
                           .resolve(host, absl::StrCat(options.port), tcp::resolver::passive);
    acceptor = tcp::acceptor(listener.io, *found.begin());
    port = acceptor.local_endpoint().port();
  }

  void Accept() {
    if (stopping) return;
    acceptor.async_accept([this](error_code error, Socket socket) {
      if (!error) {
        if (!stopping && MakeRoom()) Serve(std::move(socket));
        return Accept();
      }
      if (stopping) return;
      pause.expires_after(kPauseAfterFault);
      pause.async_wait([this](error_code /*error*/) { Accept(); });
    });
  }

  // Those who connect and say nothing can't keep others out.
  bool MakeRoom() {
    if (listener.connections.size() < kMaxConnections) return true;
    const auto idle = std::ranges::find_if(listener.connections, &Connection::is_idle);
    if (idle == listener.connections.end()) return false;
    (*idle)->Close();
    return true;
  }

  void Serve(Socket socket) {
    error_code ignored;
    socket.set_option(tcp::no_delay(true), ignored);
    std::make_shared<Connection>(listener, make_transport(std::move(socket)))->AwaitRequest();
  }

  jobs::Dispatcher dispatcher;
  jobs::Dispatcher for_events;
  TransportMaker make_transport;
  ListenerState listener;
  tcp::acceptor acceptor{listener.io};
  asio::steady_timer pause{listener.io};
  int port = 0;
  bool stopping = false;
  std::thread thread;
};

absl::StatusOr<std::unique_ptr<Listener>> Listener::Start(const Options& options, Handler handler) {
  auto parts = std::make_unique<Parts>(std::move(handler));
  try {
    parts->Open(options);
  } catch (const boost::system::system_error& error) {
    return absl::FailedPreconditionError(absl::StrCat("cannot listen on ", options.host, ":",
                                                      options.port, ": ", error.code().message()));
  }
  parts->Accept();
  parts->thread = std::thread([&io = parts->listener.io] { io.run(); });
  return std::unique_ptr<Listener>(new Listener(std::move(parts)));
}

Listener::Listener(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

// Each connection ends as if its client had left.
Listener::~Listener() {
  Parts& parts = *parts_;
  asio::post(parts.listener.io, [&parts] {
    parts.stopping = true;
    parts.acceptor.close();
    parts.pause.cancel();
    for (Connection* connection : parts.listener.connections) connection->Close();
  });
  parts.thread.join();
  parts.dispatcher.Drain();
  parts.for_events.Drain();
}

int Listener::port() const { return parts_->port; }

std::optional<std::chrono::steady_clock::time_point> Listener::IdleSince() const {
  return parts_->dispatcher.IdleSince();
}

}  // namespace hmcd::http
