#ifndef HMCD_SERVER_HTTP_CONNECTION_H_
#define HMCD_SERVER_HTTP_CONNECTION_H_

#include <boost/asio/io_context.hpp>
#include <boost/asio/steady_timer.hpp>
#include <chrono>
#include <list>
#include <memory>
#include <optional>
#include <string>

#include "server/http/messages.h"
#include "server/http/transport.h"
#include "server/http/wire.h"
#include "server/threads/dispatcher.h"

namespace hmcd::http {

class Connection;

// What a listener's connections share.
struct ListenerState {
  const Handler handler;
  jobs::Dispatcher& dispatcher;
  jobs::Dispatcher& for_events;  // So that no request queues behind news for many watchers.
  std::list<Connection*> connections = {};  // The one that has longest been idle comes first.
  boost::asio::io_context io{/*concurrency_hint=*/1};
};

// Answers one client's requests in turn. It runs on the listener's thread, and hands all that may
// block to the dispatcher's. It lives for as long as one of its operations is pending.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(ListenerState& listener, std::unique_ptr<Transport> transport);
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection();

  void AwaitRequest();

  // Whether it has no request to answer.
  bool is_idle() const { return !in_call_ && !closed_; }
  void Close();

 private:
  using Step = void (Connection::*)();

  void ReadHead();
  void Act();
  void AwaitBody();
  void ReadBody();
  void Respond();
  void Pump();
  void MakePiece();
  void SendPiece();
  void Wake();
  void Finish();
  void Discard();

  // Each of these goes on with `next`, unless the connection has closed by then.
  void Read(Step next);
  void Write(std::string bytes, Step next);
  void WriteRest(Step next);
  void Offload(std::function<void()> work, Step next);
  // Replaces what was to happen when the time ran out.
  void After(std::chrono::seconds time, Step next);
  void SetInCall(bool in_call);

  ListenerState& listener_;
  const std::list<Connection*>::iterator place_;
  const std::unique_ptr<Transport> transport_;
  boost::asio::steady_timer timer_;
  uint64_t timer_serial_ = 0;
  std::string room_;  // For the read that is under way.
  std::string input_;
  std::string output_;
  size_t written_ = 0;
  bool closed_ = false;
  bool discarding_ = false;
  bool in_call_ = false;

  // About the current request. While its work is offloaded, these belong to that thread.
  std::optional<RequestParser> parser_;
  Request request_;
  Intake intake_;
  Response response_;
  std::string piece_;
  absl::StatusOr<jobs::Step> step_;

  bool keep_alive_ = false;
  bool in_chunks_ = false;
  bool waiting_ = false;  // For the stream's waker.
  bool woken_ = false;
};

}  // namespace hmcd::http

#endif  // HMCD_SERVER_HTTP_CONNECTION_H_
