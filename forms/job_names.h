#ifndef HMCD_FORMS_JOB_NAMES_H_
#define HMCD_FORMS_JOB_NAMES_H_

#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/string_view.h"
#include "absl/strings/strip.h"

namespace hmcd::forms {

// "k3x9q2", from that or "jobs/k3x9q2".
inline std::string JobId(absl::string_view job) {
  return std::string(absl::StripPrefix(job, "jobs/"));
}

// "jobs/k3x9q2", from that or "k3x9q2".
inline std::string JobName(absl::string_view job) { return absl::StrCat("jobs/", JobId(job)); }

}  // namespace hmcd::forms

#endif  // HMCD_FORMS_JOB_NAMES_H_
