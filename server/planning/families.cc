#include "server/planning/families.h"

#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"
#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "models/families/list.h"
#include "models/families/modifiers/joint_kernel.h"
#include "models/priors/priors.h"

namespace hmcd::jobs {
namespace {

constexpr char kEnumPrefix[] = "FAMILY_";

v1::FamilyDescription Describe(const families::Family& family) {
  v1::FamilyDescription described;
  described.set_name(family.name);
  described.set_description(family.description);
  described.set_response(Describe(family.response));
  described.set_discrete(family.IsDiscrete());
  for (const families::Parameter& parameter : family.parameters) {
    v1::FamilyDescription::Parameter& added = *described.add_parameters();
    added.set_name(parameter.name);
    added.set_description(parameter.description);
    added.mutable_links()->Assign(parameter.links.begin(), parameter.links.end());
    added.set_default_prior(regression::DescribeDefault(parameter));
  }
  return described;
}

}  // namespace

// A program of hmcd 0.1 may copy a job's spec and change the enum alone, so that has the last word.
absl::StatusOr<std::vector<families::Family>> FamiliesOf(const v1::Regression& regression) {
  const v1::Family number = regression.family();
  if (!v1::Family_IsValid(number)) return Invalid("this server knows no family ", number);
  absl::string_view name = regression.family_name();
  if (number != v1::FAMILY_UNSPECIFIED)
    name = absl::StripPrefix(v1::Family_Name(number), kEnumPrefix);
  std::vector<families::Family> all(1);
  HMCD_ASSIGN_OR_RETURN(
      all[0], families::Find(name, {regression.links().begin(), regression.links().end()}));
  if (regression.further_families_size() >= int{families::kMaxResponses})
    return Invalid(Marked("{--family} is given more than "), families::kMaxResponses, " times");
  for (const std::string& further : regression.further_families()) {
    HMCD_ASSIGN_OR_RETURN(all.emplace_back(), families::Find(further));
  }
  return all;
}

std::vector<std::string> NameFamily(const families::Family& family, v1::Regression& regression) {
  std::vector<std::string> notes;
  const std::string& asked = regression.family_name();
  if (const auto named = families::Find(asked);
      !asked.empty() && (!named.ok() || named->name != family.name)) {
    notes.push_back(absl::StrCat("the family is ", family.name,
                                 ", as the field family says; clear that for the family_name ",
                                 Quoted(asked), " to count"));
  }
  regression.set_family_name(family.name);
  if (v1::Family number{};
      v1::Family_Parse(kEnumPrefix + absl::AsciiStrToUpper(family.name), &number)) {
    regression.set_family(number);
  }
  regression.clear_links();
  for (const families::Parameter& parameter : family.parameters) {
    if (!parameter.HasDefaultLink())
      (*regression.mutable_links())[parameter.name] = parameter.link->name;
  }
  return notes;
}

absl::StatusOr<v1::ListFamiliesResponse> ListFamilies(const v1::ListFamiliesRequest& request) {
  v1::ListFamiliesResponse response;
  HMCD_ASSIGN_OR_RETURN(const families::Family named, families::Find(request.name()));
  for (const families::Family& family : families::All()) {
    if (request.name().empty() || family.name == named.name)
      *response.add_families() = Describe(family);
  }
  return response;
}

}  // namespace hmcd::jobs
