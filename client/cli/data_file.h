#ifndef HMCD_CLIENT_CLI_DATA_FILE_H_
#define HMCD_CLIENT_CLI_DATA_FILE_H_

#include "absl/status/statusor.h"
#include "forms/arguments.h"
#include "hmcd/v1/spec.pb.h"

namespace hmcd::cli {

// Loads the file that the positional DATA names, with any of TextFormatOptions.
absl::StatusOr<v1::Data> ReadData(const forms::Arguments& arguments);

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_DATA_FILE_H_
