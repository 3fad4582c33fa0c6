#ifndef HMCD_SERVER_RPC_WORKER_SERVICE_H_
#define HMCD_SERVER_RPC_WORKER_SERVICE_H_

#include <grpcpp/impl/service_type.h>

#include <memory>
#include <vector>

#include "server/rpc/calls.h"
#include "server/workers/worker_listener.h"

namespace hmcd::rpc {

// Takes the calls of workers. The listeners must outlive it, and so must `calls`, which may be
// null.
std::unique_ptr<grpc::Service> NewWorkerService(std::vector<workers::WorkerListener*> listeners,
                                                Calls* calls);

}  // namespace hmcd::rpc

#endif  // HMCD_SERVER_RPC_WORKER_SERVICE_H_
