#ifndef HMCD_SERVER_RPC_WORKERS_H_
#define HMCD_SERVER_RPC_WORKERS_H_

#include <string>

#include "absl/status/status.h"

namespace hmcd::rpc {

// `hmcd worker`: calls the server of a state directory, and does as it says until it hangs up. It
// reads its credential from standard input, and leaves at once if that ends.
absl::Status RunLibraryWorker(const std::string& state);

// `hmcd worker --slurm`: a task of a job array. It reads its config from standard input, and does
// as the server says until it is dismissed, or the server stays away.
absl::Status RunSlurmWorker();

}  // namespace hmcd::rpc

#endif  // HMCD_SERVER_RPC_WORKERS_H_
