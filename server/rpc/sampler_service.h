#ifndef HMCD_SERVER_RPC_SAMPLER_SERVICE_H_
#define HMCD_SERVER_RPC_SAMPLER_SERVICE_H_

#include <grpcpp/impl/service_type.h>

#include <memory>

#include "server/rpc/calls.h"
#include "server/rpc/server.h"
#include "server/service/service.h"

namespace hmcd::rpc {

// hmcd.v1.Sampler, which passes each call on to `service`.
std::unique_ptr<grpc::Service> NewSamplerService(jobs::Service& service, Calls& calls,
                                                 const Server::Options& options);

}  // namespace hmcd::rpc

#endif  // HMCD_SERVER_RPC_SAMPLER_SERVICE_H_
