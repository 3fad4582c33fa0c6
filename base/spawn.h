#ifndef HMCD_BASE_SPAWN_H_
#define HMCD_BASE_SPAWN_H_

#include <sys/types.h>

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace hmcd {

struct SpawnOptions {
  enum class Leads { kGroup, kSession };

  std::string program;  // A path, or a name to find on PATH.
  std::vector<std::string> words;
  int input = -1;  // Descriptors; for this one, −1 is /dev/null.
  int output = -1;
  int errors = -1;
  Leads leads = Leads::kGroup;
  std::vector<std::string> hidden_variables = {};  // How their names start.
};

// Starts a process in "/" that shares nothing else with this one but the environment: no other
// descriptor, no blocked or ignored signal, and not the terminal's Ctrl-C.
absl::StatusOr<pid_t> Spawn(SpawnOptions options);

// Waits for a child to end, and returns its status.
int Reap(pid_t child);

// "exited with status 3", "was killed (Segmentation fault)".
std::string DescribeExit(int status);

}  // namespace hmcd

#endif  // HMCD_BASE_SPAWN_H_
