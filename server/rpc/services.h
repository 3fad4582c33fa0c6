#ifndef HMCD_SERVER_RPC_SERVICES_H_
#define HMCD_SERVER_RPC_SERVICES_H_

#include <grpcpp/impl/service_type.h>

#include <memory>
#include <vector>

#include "server/rpc/calls.h"
#include "server/rpc/server.h"
#include "server/workers/worker_listener.h"

namespace hmcd::rpc {

// hmcd.v1.Sampler, which passes each call on to `service`.
std::unique_ptr<grpc::Service> NewSamplerService(jobs::Service& service, Calls& calls,
                                                 const Server::Options& options);

// Takes the calls of workers. The listeners must outlive it, and so must `calls`, which may be
// null.
std::unique_ptr<grpc::Service> NewWorkerService(std::vector<workers::WorkerListener*> listeners,
                                                Calls* calls);

// The standard reflection service. The one that comes with gRPC can't ask for a token.
std::unique_ptr<grpc::Service> NewReflectionService(Calls& calls);

}  // namespace hmcd::rpc

#endif  // HMCD_SERVER_RPC_SERVICES_H_
