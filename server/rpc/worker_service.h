#ifndef HMCD_SERVER_RPC_WORKER_SERVICE_H_
#define HMCD_SERVER_RPC_WORKER_SERVICE_H_

#include <grpcpp/impl/service_type.h>

#include <memory>

#include "server/rpc/calls.h"
#include "server/workers/switchboard.h"

namespace hmcd::rpc {

// Takes the calls of workers. Both arguments must outlive it.
std::unique_ptr<grpc::Service> NewWorkerService(workers::Switchboard& board, Calls& calls);

}  // namespace hmcd::rpc

#endif  // HMCD_SERVER_RPC_WORKER_SERVICE_H_
