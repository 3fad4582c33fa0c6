#ifndef HMCD_SERVER_CONFIG_H_
#define HMCD_SERVER_CONFIG_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/policy/policy.h"
#include "server/workers/slurm/options.h"

namespace hmcd {

inline constexpr int kMaxThreads = 4096;

// What the command line and the configuration file say. docs/server.md has their meanings.
struct ServeOptions {
  std::string state;
  int threads = 0;  // 0 for as many as the process may use.
  std::string models;
  std::string listen;
  std::string http;
  std::string http_url;
  std::vector<std::string> allow_hosts;
  std::vector<std::string> allow_origins;
  std::string tls_cert;
  std::string tls_key;
  bool plaintext = false;
  bool no_auth = false;
  std::string log_format = "text";
  jobs::Policy policy;
  std::optional<slurm::Options> slurm;
  bool embedded = false;
  double idle_seconds = 600;  // After which an embedded server leaves.
};

// Reads a TOML file. What it leaves out keeps its default; a key that means nothing is an error.
absl::StatusOr<ServeOptions> ReadConfig(const std::string& path);

}  // namespace hmcd

#endif  // HMCD_SERVER_CONFIG_H_
