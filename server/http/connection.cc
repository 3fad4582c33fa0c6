#include "server/http/connection.h"

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/post.hpp>
#include <utility>

#include "absl/strings/match.h"
#include "base/status.h"
#include "server/threads/guarded.h"

namespace hmcd::http {
namespace {

namespace asio = boost::asio;
using boost::system::error_code;
using std::chrono::seconds;

constexpr seconds kHeadPatience(10);  // With the wait before a request, and any handshake.
constexpr seconds kPiecePatience(20);
constexpr seconds kWritePatience(60);
constexpr seconds kLinger(2);
constexpr seconds kPollInterval(5);
constexpr size_t kPieceBytes = 64 << 10;
constexpr size_t kHeadRoom = 4 << 10;

}  // namespace

Connection::Connection(ListenerState& listener, std::unique_ptr<Transport> transport)
    : listener_(listener),
      place_(listener.connections.insert(listener.connections.end(), this)),
      transport_(std::move(transport)),
      timer_(listener.io) {}

Connection::~Connection() {
  SetInCall(false);
  listener_.connections.erase(place_);
}

void Connection::AwaitRequest() {
  listener_.connections.splice(listener_.connections.end(), listener_.connections, place_);
  parser_.emplace();
  request_ = {};
  After(kHeadPatience, &Connection::Close);
  ReadHead();
}

void Connection::ReadHead() {
  if (std::optional<Response> refusal = parser_->ReadHead(input_)) {
    response_ = *std::move(refusal);
    return Respond();
  }
  if (!parser_->has_head()) return Read(&Connection::ReadHead);
  SetInCall(true);
  request_ = parser_->Head();
  const auto waker = [&io = listener_.io, weak = weak_from_this()] {
    asio::post(io, [weak] {
      if (const auto self = weak.lock()) self->Wake();
    });
  };
  const auto handle = [this, waker] {
    Reply reply = listener_.handler(request_, waker);
    if (auto* intake = std::get_if<Intake>(&reply)) {
      intake_ = std::move(*intake);
    } else {
      response_ = std::get<Response>(std::move(reply));
    }
  };
  Offload(handle, &Connection::Act);
}

void Connection::Act() {
  if (intake_ && absl::EqualsIgnoreCase(request_.Header("expect"), "100-continue"))
    return Write("HTTP/1.1 100 Continue\r\n\r\n", &Connection::AwaitBody);
  AwaitBody();
}

void Connection::AwaitBody() {
  if (!intake_) return Respond();
  After(kPiecePatience, &Connection::Close);
  ReadBody();
}

void Connection::ReadBody() {
  if (std::optional<Response> refusal = parser_->ReadBody(input_)) {
    intake_ = nullptr;
    response_ = *std::move(refusal);
    return Respond();
  }
  if (!parser_->is_whole() && parser_->body().size() < kPieceBytes)
    return Read(&Connection::ReadBody);
  const auto take = [this] {
    std::optional<Response> answer =
        intake_(std::exchange(parser_->body(), {}), parser_->is_whole());
    if (!answer) return;
    intake_ = nullptr;
    response_ = *std::move(answer);
  };
  Offload(take, &Connection::AwaitBody);
}

void Connection::Respond() {
  in_chunks_ = parser_->has_head() && parser_->takes_chunks();
  keep_alive_ = parser_->is_whole() && parser_->keeps_alive() && !response_.may_wait &&
                (in_chunks_ || response_.stream == nullptr);
  std::string head = HeadOf(response_, keep_alive_, in_chunks_);
  if (request_.method == "HEAD") return Write(std::move(head), &Connection::Finish);
  if (response_.stream == nullptr) return Write(head + response_.body, &Connection::Finish);
  if (response_.may_wait) Discard();  // To see at once when the client leaves.
  Write(std::move(head), &Connection::Pump);
}

void Connection::Pump() {
  woken_ = false;
  Offload([this] { MakePiece(); }, &Connection::SendPiece);
}

void Connection::MakePiece() {
  const absl::Status thrown = jobs::Guarded([this] {
    do {
      std::string text;
      step_ = response_.stream->Next(text);
      piece_ += text;
    } while (step_.ok() && *step_ == jobs::Step::kMessage && piece_.size() < kPieceBytes);
  });
  if (!thrown.ok()) step_ = thrown;
}

void Connection::SendPiece() {
  if (const std::string piece = std::exchange(piece_, {}); !piece.empty())
    return Write(in_chunks_ ? Chunk(piece) : piece, &Connection::SendPiece);
  if (!step_.ok()) {
    // Without chunks, only a reset tells the client that the body is not whole.
    error_code ignored;
    if (!in_chunks_) transport_->socket().set_option(Socket::linger(true, 0), ignored);
    return Close();
  }
  if (*step_ == jobs::Step::kEnd) return Write(in_chunks_ ? Chunk("") : "", &Connection::Finish);
  if (*step_ != jobs::Step::kWait || woken_) return Pump();
  waiting_ = true;
  After(kPollInterval, &Connection::Wake);
}

void Connection::Wake() {
  woken_ = true;
  if (std::exchange(waiting_, false)) Pump();
}

// To close with bytes unread would reset the connection, and the client might lose the response.
void Connection::Finish() {
  response_ = {};
  SetInCall(false);
  if (keep_alive_) return AwaitRequest();
  error_code ignored;
  transport_->socket().shutdown(Socket::shutdown_send, ignored);
  After(kLinger, &Connection::Close);
  if (!discarding_) Discard();
}

void Connection::Discard() {
  discarding_ = true;
  input_.clear();
  Read(&Connection::Discard);
}

void Connection::Close() {
  closed_ = true;
  waiting_ = false;
  timer_.cancel();
  error_code ignored;
  transport_->socket().close(ignored);
}

void Connection::Read(Step next) {
  room_.resize(!discarding_ && intake_ ? kPieceBytes : kHeadRoom);
  transport_->ReadSome(asio::buffer(room_), [self = shared_from_this(), next](size_t bytes) {
    if (bytes == 0 || self->closed_) return self->Close();
    self->input_.append(self->room_, 0, bytes);
    (*self.*next)();
  });
}

void Connection::Write(std::string bytes, Step next) {
  output_ = std::move(bytes);
  written_ = 0;
  WriteRest(next);
}

void Connection::WriteRest(Step next) {
  if (written_ == output_.size()) {
    std::string().swap(output_);
    return (this->*next)();
  }
  After(kWritePatience, &Connection::Close);
  transport_->WriteSome(asio::buffer(output_) + written_,
                        [self = shared_from_this(), next](size_t bytes) {
                          if (bytes == 0 || self->closed_) return self->Close();
                          self->written_ += bytes;
                          self->WriteRest(next);
                        });
}

// The last reference to this object comes back to the listener's thread.
void Connection::Offload(std::function<void()> work, Step next) {
  ++timer_serial_;
  timer_.cancel();
  const std::string credential =
      request_.Header(request_.headers.contains("authorization") ? "authorization" : "cookie");
  (response_.may_wait ? listener_.for_events : listener_.dispatcher)
      .Post(credential, [self = shared_from_this(), work = std::move(work), next,
                         pending = asio::make_work_guard(listener_.io)]() mutable {
        work();
        asio::post(pending.get_executor(), [back = std::move(self), next] {
          if (!back->closed_) (*back.*next)();
        });
      });
}

void Connection::After(seconds time, Step next) {
  timer_.expires_after(time);
  timer_.async_wait([self = shared_from_this(), next, serial = ++timer_serial_](error_code error) {
    // A wait that has already ended can't be cancelled.
    if (!error && serial == self->timer_serial_ && !self->closed_) (*self.*next)();
  });
}

void Connection::SetInCall(bool in_call) {
  if (std::exchange(in_call_, in_call) != in_call)
    listener_.dispatcher.CountCalls(in_call ? 1 : -1);
}

}  // namespace hmcd::http
