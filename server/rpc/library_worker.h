#ifndef HMCD_SERVER_RPC_LIBRARY_WORKER_H_
#define HMCD_SERVER_RPC_LIBRARY_WORKER_H_

#include <string>

#include "absl/status/status.h"

namespace hmcd::rpc {

// `hmcd worker`: calls the server of a state directory, and does as it says until it hangs up. It
// reads its credential from standard input, and leaves at once if that ends.
absl::Status RunLibraryWorker(const std::string& state);

}  // namespace hmcd::rpc

#endif  // HMCD_SERVER_RPC_LIBRARY_WORKER_H_
