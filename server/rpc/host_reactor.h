#ifndef HMCD_SERVER_RPC_HOST_REACTOR_H_
#define HMCD_SERVER_RPC_HOST_REACTOR_H_

#include <grpcpp/support/server_callback.h>

#include "hmcd/v1/service.pb.h"
#include "server/rpc/calls.h"

namespace hmcd::rpc {

grpc::ServerBidiReactor<v1::HostModelRequest, v1::HostModelResponse>* NewHostReactor(
    Calls& calls, jobs::Service& service, const Context& context);

}  // namespace hmcd::rpc

#endif  // HMCD_SERVER_RPC_HOST_REACTOR_H_
