#ifndef HMCD_CLIENT_CPP_JOB_NAMES_H_
#define HMCD_CLIENT_CPP_JOB_NAMES_H_

#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/string_view.h"
#include "absl/strings/strip.h"

namespace hmcd::client {

// "k3x9q2", from that or "jobs/k3x9q2".
inline std::string JobId(absl::string_view job) {
  return std::string(absl::StripPrefix(job, "jobs/"));
}

// "jobs/k3x9q2", from that or "k3x9q2".
inline std::string JobName(absl::string_view job) { return absl::StrCat("jobs/", JobId(job)); }

}  // namespace hmcd::client

#endif  // HMCD_CLIENT_CPP_JOB_NAMES_H_
