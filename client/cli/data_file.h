#ifndef HMCD_CLIENT_CLI_DATA_FILE_H_
#define HMCD_CLIENT_CLI_DATA_FILE_H_

#include "absl/status/statusor.h"
#include "client/cli/context.h"
#include "hmcd/v1/spec.pb.h"

namespace hmcd::cli {

// The file that the positional DATA names, with any of TextFormatOptions. It connects if those are
// sound, and uploads a large file under a progress bar.
absl::StatusOr<v1::Data> SendData(Context& context, const Arguments& arguments);

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_DATA_FILE_H_
