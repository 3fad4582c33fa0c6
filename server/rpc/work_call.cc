#include "server/rpc/work_call.h"

#include <utility>

#include "base/version.h"
#include "server/workers/exchange.h"

namespace hmcd::rpc {

using worker::WorkRequest;

WorkCall::WorkCall(const std::shared_ptr<grpc::Channel>& channel, const std::string& credential,
                   worker::Hello hello)
    : stub_(worker::Workers::NewStub(channel)) {
  context_.set_wait_for_ready(true);
  context_.AddMetadata("authorization", "Bearer " + credential);
  stream_ = stub_->Work(&context_);
  WorkRequest first;
  hello.set_version(std::string(Version()));
  *first.mutable_hello() = std::move(hello);
  Write(first);
}

bool WorkCall::Write(const WorkRequest& request) {
  const MutexLock lock(writing_);
  return stream_->Write(request);
}

bool WorkCall::Pulse() {
  WorkRequest pulse;
  pulse.set_pulse(true);
  return Write(pulse);
}

bool WorkCall::Send(const worker::Report& report) {
  const std::string message = report.SerializeAsString();
  absl::string_view rest = message;
  do {
    WorkRequest request;
    workers::TakeFrame(rest, *request.mutable_frame());
    if (!Write(request)) return false;
  } while (!rest.empty());
  return true;
}

std::optional<std::string> WorkCall::Receive() {
  std::string message;
  for (worker::WorkResponse response; stream_->Read(&response);) {
    message += response.frame().part();
    if (response.frame().last()) return message;
  }
  return std::nullopt;
}

bool WorkCall::Receive(worker::Order& order) {
  const std::optional<std::string> message = Receive();
  return message && order.ParseFromString(*message);
}

absl::Status WorkCall::Finish() {
  while (Receive()) continue;
  const MutexLock lock(writing_);
  const grpc::Status status = stream_->Finish();
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

grpc::ChannelArguments WorkerChannelArguments() {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  // A server resumes its jobs just before it listens.
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 2000);
  return arguments;
}

}  // namespace hmcd::rpc
