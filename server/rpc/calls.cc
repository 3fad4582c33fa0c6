#include "server/rpc/calls.h"

#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "base/mentions.h"
#include "forms/mentions.h"
#include "server/jobs/messages.h"

namespace hmcd::rpc {
namespace {

std::string HeaderOf(const Context& context, const char* name) {
  const auto& metadata = context.client_metadata();
  const auto found = metadata.find(name);
  return found == metadata.end() ? "" : std::string(found->second.data(), found->second.size());
}

}  // namespace

bool IsOnUnixSocket(const Context& context) { return absl::StartsWith(context.peer(), "unix:"); }

std::string AuthorizationOf(const Context& context) { return HeaderOf(context, "authorization"); }

// The message travels in a header, whose size is limited.
grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), jobs::Clipped(status.message())};
}

Call::Call(Calls& calls, const Context& context, const google::protobuf::Descriptor* request)
    : calls_(calls),
      request_(request),
      wants_marks_(HeaderOf(context, forms::kMentionsHeader) == "marked") {
  calls_.dispatcher_.CountCalls(1);
  if (calls_.NeedsToken(context)) authorization_ = AuthorizationOf(context);
}

Call::~Call() {
  const std::string method(absl::StripSuffix(request_->name(), "Request"));
  calls_.service_.metrics().CountCall(method, code_, Calls::Clock::now() - start_);
  calls_.dispatcher_.CountCalls(-1);
}

absl::StatusOr<jobs::Caller> Call::Authenticate() const {
  if (!authorization_) return jobs::LocalCaller();
  return calls_.service_.Authenticate(*authorization_);
}

void Call::Word(google::protobuf::Message& reply) const {
  if (!wants_marks_) forms::Unmark(reply);
}

grpc::Status Call::Conclude(const absl::Status& status) {
  code_ = status.code();
  return ToGrpc(wants_marks_ ? status : absl::Status(status.code(), Unmarked(status.message())));
}

}  // namespace hmcd::rpc
