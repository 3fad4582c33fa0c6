#ifndef HMCD_SERVER_RPC_CALLS_H_
#define HMCD_SERVER_RPC_CALLS_H_

#include <grpcpp/server_context.h>

#include <atomic>
#include <chrono>
#include <functional>
#include <optional>
#include <string>

#include "server/service/service.h"
#include "server/threads/dispatcher.h"

namespace hmcd::rpc {

using Context = grpc::CallbackServerContext;

bool IsOnUnixSocket(const Context& context);
// The value of that header, or empty.
std::string AuthorizationOf(const Context& context);
grpc::Status ToGrpc(const absl::Status& status);

// What all calls share. Thread-safe.
class Calls {
 public:
  using Clock = std::chrono::steady_clock;

  Calls(jobs::Service& service, bool port_needs_token)
      : service_(service), port_needs_token_(port_needs_token) {}

  bool NeedsToken(const Context& context) const {
    return port_needs_token_ && !IsOnUnixSocket(context);
  }

  // When the last call ended, if none is in progress.
  std::optional<Clock::time_point> IdleSince() const { return dispatcher_.IdleSince(); }

 private:
  friend class Call;

  jobs::Service& service_;
  const bool port_needs_token_;
  jobs::Dispatcher dispatcher_;
};

// A call is in progress while this lives.
class Call {
 public:
  // `request` is the type of the method's request, and gives the method's name.
  Call(Calls& calls, const Context& context, const google::protobuf::Descriptor* request);
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;
  ~Call();

  void Post(std::function<void()> task) const {
    calls_.dispatcher_.Post(authorization_.value_or(""), std::move(task));
  }

  // May block.
  absl::StatusOr<jobs::Caller> Authenticate() const;

  // Takes the marks of mentions out, unless the caller asked for them.
  void Word(google::protobuf::Message& reply) const;

  // What to finish the call with. It is the last thing to do before that, on any thread.
  grpc::Status Conclude(const absl::Status& status);

 private:
  Calls& calls_;
  const google::protobuf::Descriptor* const request_;
  const bool wants_marks_;
  const Calls::Clock::time_point start_ = Calls::Clock::now();
  std::optional<std::string> authorization_;  // If it needs a token.
  std::atomic<absl::StatusCode> code_ = absl::StatusCode::kCancelled;
};

}  // namespace hmcd::rpc

#endif  // HMCD_SERVER_RPC_CALLS_H_
