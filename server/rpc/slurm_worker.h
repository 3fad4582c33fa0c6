#ifndef HMCD_SERVER_RPC_SLURM_WORKER_H_
#define HMCD_SERVER_RPC_SLURM_WORKER_H_

#include "absl/status/status.h"

namespace hmcd::rpc {

// `hmcd worker --slurm`: a task of a job array. It reads its config from standard input, and does
// as the server says until it is dismissed, or the server stays away.
absl::Status RunSlurmWorker();

}  // namespace hmcd::rpc

#endif  // HMCD_SERVER_RPC_SLURM_WORKER_H_
