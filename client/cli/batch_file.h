#ifndef HMCD_CLIENT_CLI_BATCH_FILE_H_
#define HMCD_CLIENT_CLI_BATCH_FILE_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/cli/command_line.h"

namespace hmcd::cli {

// The arguments of each fit or sample command in `text`, the content of the file at `path`.
// `defaults` stand in for options that a line lacks, except --seed, which is the batch's.
//
// A line is split into words as by a shell, with quotes, backslashes and # comments, but nothing is
// expanded or run. DATA is relative to the file. A line without --name is named "line N".
absl::StatusOr<std::vector<Arguments>> ParseBatchFile(const Program& program,
                                                      const std::string& path,
                                                      absl::string_view text,
                                                      const Arguments& defaults);

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_BATCH_FILE_H_
