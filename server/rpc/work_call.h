#ifndef HMCD_SERVER_RPC_WORK_CALL_H_
#define HMCD_SERVER_RPC_WORK_CALL_H_

#include <grpcpp/channel.h>
#include <grpcpp/support/channel_arguments.h>

#include <memory>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "base/mutex.h"
#include "hmcd/worker/worker.grpc.pb.h"

namespace hmcd::rpc {

// A worker's end of its call, as whole messages. Any thread may send, and one at a time receive.
class WorkCall {
 public:
  // Waits until the channel has a server. It gives `hello` its version.
  WorkCall(const std::shared_ptr<grpc::Channel>& channel, const std::string& credential,
           worker::Hello hello);

  // False or nothing once the call has ended.
  bool Pulse();
  bool Send(const worker::Report& report);
  std::optional<std::string> Receive();
  bool Receive(worker::Order& order);

  // How it has ended.
  absl::Status Finish();

 private:
  bool Write(const worker::WorkRequest& request);

  grpc::ClientContext context_;
  const std::unique_ptr<worker::Workers::Stub> stub_;
  std::unique_ptr<grpc::ClientReaderWriter<worker::WorkRequest, worker::WorkResponse>> stream_;
  Mutex writing_;  // Held for each write, as gRPC takes one at a time.
};

// What both kinds of worker need of their channels.
grpc::ChannelArguments WorkerChannelArguments();

}  // namespace hmcd::rpc

#endif  // HMCD_SERVER_RPC_WORK_CALL_H_
