#ifndef HMCD_SERVER_PLANNING_FAMILIES_H_
#define HMCD_SERVER_PLANNING_FAMILIES_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "hmcd/v1/service.pb.h"
#include "models/families/base/family.h"

// Families, as the API names and describes them.
namespace hmcd::jobs {

absl::StatusOr<std::vector<families::Family>> FamiliesOf(const v1::Regression& regression);

// Leaves in `regression` the family's name alone, and the links that aren't its defaults. Returns a
// note if its name and its enum were at odds.
std::vector<std::string> NameFamily(const families::Family& family, v1::Regression& regression);

absl::StatusOr<v1::ListFamiliesResponse> ListFamilies(const v1::ListFamiliesRequest& request);

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_PLANNING_FAMILIES_H_
