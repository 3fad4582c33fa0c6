#ifndef HMCD_SERVER_RPC_REFLECTION_H_
#define HMCD_SERVER_RPC_REFLECTION_H_

#include <grpcpp/impl/service_type.h>

#include <memory>

#include "server/rpc/calls.h"

namespace hmcd::rpc {

// The standard reflection service. The one that comes with gRPC can't ask for a token.
std::unique_ptr<grpc::Service> NewReflectionService(Calls& calls);

}  // namespace hmcd::rpc

#endif  // HMCD_SERVER_RPC_REFLECTION_H_
