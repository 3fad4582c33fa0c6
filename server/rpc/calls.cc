#include "server/rpc/calls.h"

#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "server/jobs/messages.h"

namespace hmcd::rpc {

bool IsOnUnixSocket(const Context& context) { return absl::StartsWith(context.peer(), "unix:"); }

std::string AuthorizationOf(const Context& context) {
  const auto& metadata = context.client_metadata();
  const auto found = metadata.find("authorization");
  return found == metadata.end() ? "" : std::string(found->second.data(), found->second.size());
}

// The message travels in a header, whose size is limited.
grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), jobs::Clipped(status.message())};
}

std::optional<Calls::Clock::time_point> Calls::IdleSince() const {
  const std::lock_guard lock(mutex_);
  return count_ == 0 ? std::optional(last_change_) : std::nullopt;
}

void Calls::Change(int by) {
  const std::lock_guard lock(mutex_);
  count_ += by;
  last_change_ = Clock::now();
}

void Calls::Post(const std::string& token, std::function<void()> task) {
  const std::lock_guard lock(mutex_);
  Backlog& backlog = backlogs_[token];
  if (backlog.running == kMostThreadsPerToken) return backlog.waiting.push_back(std::move(task));
  ++backlog.running;
  Run(token, std::move(task));
}

void Calls::Run(const std::string& token, std::function<void()> task) {
  threads_.Post([this, token, task = std::move(task)] {
    task();
    const std::lock_guard lock(mutex_);
    Backlog& backlog = backlogs_.at(token);
    if (!backlog.waiting.empty()) {
      Run(token, std::move(backlog.waiting.front()));
      backlog.waiting.pop_front();
    } else if (--backlog.running == 0) {
      backlogs_.erase(token);
    }
  });
}

Call::Call(Calls& calls, const Context& context, const google::protobuf::Descriptor* request)
    : calls_(calls), request_(request) {
  calls_.Change(1);
  if (calls_.NeedsToken(context)) authorization_ = AuthorizationOf(context);
}

Call::~Call() {
  const std::string method(absl::StripSuffix(request_->name(), "Request"));
  calls_.service_.metrics().CountCall(method, code_, Calls::Clock::now() - start_);
  calls_.Change(-1);
}

absl::StatusOr<jobs::Caller> Call::Authenticate() const {
  if (!authorization_) return jobs::LocalCaller();
  return calls_.service_.Authenticate(*authorization_);
}

grpc::Status Call::Conclude(const absl::Status& status) {
  code_ = status.code();
  return ToGrpc(status);
}

}  // namespace hmcd::rpc
