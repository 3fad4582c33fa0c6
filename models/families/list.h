#ifndef HMCD_MODELS_FAMILIES_LIST_H_
#define HMCD_MODELS_FAMILIES_LIST_H_

#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "models/families/base/family.h"

namespace hmcd::families {

// The default first.
const std::vector<Family>& All();

// `text` is a name, or a call as in R: `Gamma(link = "log")`. Empty is the default. `links` are by
// parameter, and may not contradict the call's.
absl::StatusOr<Family> Find(absl::string_view text,
                            const std::map<std::string, std::string>& links = {});

}  // namespace hmcd::families

#endif  // HMCD_MODELS_FAMILIES_LIST_H_
