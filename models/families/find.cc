#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "models/families/list.h"

namespace hmcd::families {
namespace {

using Links = std::map<std::string, std::string>;

template <typename Item>
std::vector<std::string> NamesOf(const std::vector<Item>& items) {
  std::vector<std::string> names;
  for (const Item& item : items) names.push_back(item.name);
  return names;
}

// R's `"log"` or `link = "log"`, and brms's `link_sigma = "log"`.
absl::Status AddArgument(absl::string_view argument, Links& links) {
  const size_t equals = argument.find('=');
  absl::string_view name = equals == argument.npos ? "link" : argument.substr(0, equals);
  const std::string link(argument.substr(equals + 1));
  if (name == "threshold") {
    if (link == "flexible") return absl::OkStatus();
    return Invalid("thresholds are always flexible; ", Quoted(link), " ones need a Stan program");
  }
  if (name == "link") name = "link_mu";
  if (!absl::ConsumePrefix(&name, "link_"))
    return Invalid(Marked("{--family} has no argument "), Quoted(name),
                   "; it takes link, as in link = \"log\"");
  const auto [entry, is_new] = links.emplace(name, link);
  if (entry->second == link) return absl::OkStatus();
  return Invalid(Quoted(name), " is given two links, ", Quoted(link), " and ",
                 Quoted(entry->second));
}

absl::Status SetLink(const std::string& name, const std::string& link, Family& family) {
  const auto parameter = std::ranges::find(family.parameters, name, &Parameter::name);
  if (parameter == family.parameters.end()) {
    return Invalid("the family ", family.name, " has no parameter ", Quoted(name), " to link; ",
                   Suggestion(name, NamesOf(family.parameters)));
  }
  if (std::ranges::count(parameter->links, link) == 0) {
    return Invalid("the family ", family.name, " has no link ", Quoted(link), " for ", name, "; ",
                   Suggestion(link, parameter->links));
  }
  parameter->link = &Link::Named(link);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Family> Find(absl::string_view text, const Links& links) {
  std::string bare = absl::StrReplaceAll(
      text, {{" ", ""}, {"\"", ""}, {"'", ""}, {"brms::", ""}, {"stats::", ""}});
  // brmsfamily(gamma, log) is gamma(log).
  if (absl::string_view call = bare; absl::ConsumePrefix(&call, "brmsfamily(")) {
    absl::ConsumePrefix(&call, "family=");
    const size_t end = std::min(call.find_first_of(",)"), call.size());
    bare = absl::StrCat(call.substr(0, end), "(", absl::StripPrefix(call.substr(end), ","));
  }
  const size_t open = std::min(bare.find('('), bare.size());
  const std::string name = absl::AsciiStrToLower(bare.substr(0, open));
  const auto found = text.empty() ? All().begin() : std::ranges::find(All(), name, &Family::name);
  if (found == All().end())
    return Invalid(Marked("{--family}: "), Quoted(text), " is unknown; ",
                   Suggestion(name, NamesOf(All())),
                   ". A model of any other family needs a Stan program");

  Family family = *found;
  Links chosen = links;
  if (absl::string_view call = absl::string_view(bare).substr(open); !call.empty()) {
    if (!absl::ConsumeSuffix(&call, ")"))
      return Invalid(Marked("{--family}: the ( of "), Quoted(text), " is never closed");
    for (const auto argument : absl::StrSplit(call.substr(1), ',', absl::SkipEmpty()))
      HMCD_RETURN_IF_ERROR(AddArgument(argument, chosen));
    if (!family.link_of_call.empty()) chosen.emplace("mu", family.link_of_call);
  }
  for (const auto& [parameter, link] : chosen)
    HMCD_RETURN_IF_ERROR(SetLink(parameter, link, family));
  return family;
}

}  // namespace hmcd::families
