#ifndef HMCD_SERVER_CONFIG_H_
#define HMCD_SERVER_CONFIG_H_

#include <string>

#include "absl/status/statusor.h"
#include "server/options.h"

namespace hmcd {

// Reads a TOML file. What it leaves out keeps its default; a key that means nothing is an error.
absl::StatusOr<ServeOptions> ReadConfig(const std::string& path);

}  // namespace hmcd

#endif  // HMCD_SERVER_CONFIG_H_
