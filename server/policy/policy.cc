#include "server/policy/policy.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/mentions.h"
#include "base/text.h"

namespace hmcd::jobs {

int64_t InstalledMemory() {
  int64_t bytes = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit limit{}; getrlimit(resource, &limit) == 0)
      bytes = static_cast<int64_t>(std::min<rlim_t>(bytes, limit.rlim_cur));
  }
  const std::filesystem::path root = "/sys/fs/cgroup";
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (!absl::StartsWith(line, "0::/")) continue;  // Version 2.
    for (std::filesystem::path group = line.substr(4);; group = group.parent_path()) {
      if (int64_t limit = 0; std::ifstream(root / group / "memory.max") >> limit)
        bytes = std::min(bytes, limit);
      if (group.empty()) break;
    }
  }
  return bytes;
}

absl::Status CheckWorkspace(double bytes, absl::string_view what) {
  static const int64_t most = InstalledMemory() / 4;
  if (bytes <= static_cast<double>(most)) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrCat("the job has too many draws to ", what, " in a quarter of the server's memory, ",
                   Bytes(most), Marked("; read them with {`hmc draws`}, or fit it with {--thin}")));
}

// A table, its design and the model's own copy of that exist at once.
InputLimits Policy::LimitsInForce() const {
  InputLimits in_force = limits;
  in_force.table_bytes = memory_bytes / 3;
  in_force.formula.design_cells =
      std::min(limits.formula.design_cells, in_force.table_bytes / sizeof(double));
  return in_force;
}

const Quota& Policy::QuotaOf(const std::string& user) const {
  const auto found = quotas_by_user.find(user);
  return found == quotas_by_user.end() ? quota : found->second;
}

}  // namespace hmcd::jobs
