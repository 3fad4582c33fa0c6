#include "server/http/call.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "base/utf8.h"
#include "forms/values.h"

namespace hmcd::http {

absl::StatusOr<bool> ReadFlag(const forms::Arguments& arguments, const std::string& name,
                              bool otherwise) {
  if (!arguments.Has(OptionName(name))) return otherwise;
  const std::string text = arguments.Text(OptionName(name));
  if (text.empty() || text == "true" || text == "1") return true;
  if (text == "false" || text == "0") return false;
  return Invalid(name, " is ", Quoted(text), "; it must be true or false");
}

absl::StatusOr<bool> Call::Flag(const std::string& name, bool otherwise) const {
  return ReadFlag(arguments, name, otherwise);
}

absl::StatusOr<int64_t> Call::Count(const std::string& name, int64_t otherwise,
                                    int64_t least) const {
  if (!arguments.Has(OptionName(name))) return otherwise;
  const absl::StatusOr<int64_t> count =
      forms::ParseInteger<int64_t>(arguments.Text(OptionName(name)));
  if (!count.ok()) return Invalid(name, ": ", count.status().message());
  if (*count < least) return Invalid(name, " is ", *count, "; it must be at least ", least);
  return *count;
}

std::string OptionName(absl::string_view key) {
  return "--" + absl::StrReplaceAll(key, {{"_", "-"}});
}

absl::StatusOr<std::string> Decode(absl::string_view text) {
  std::string decoded;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '%') {
      decoded += text[i];
      continue;
    }
    const absl::string_view digits = text.substr(i + 1, 2);
    if (std::ranges::count_if(digits, absl::ascii_isxdigit) != 2)
      return Invalid(Quoted(text), " is not percent-encoded; write % as %25");
    decoded += absl::HexStringToBytes(digits);
    i += 2;
  }
  if (Utf8Prefix(decoded) < decoded.size()) return Invalid(Quoted(text), " is not UTF-8");
  return decoded;
}

absl::StatusOr<forms::Arguments> ParseQuery(absl::string_view query,
                                            const std::vector<std::string>& known) {
  forms::Arguments arguments;
  const std::string spaced = absl::StrReplaceAll(query, {{"+", " "}});
  for (const absl::string_view part : absl::StrSplit(spaced, '&', absl::SkipEmpty())) {
    const std::pair<absl::string_view, absl::string_view> pair =
        absl::StrSplit(part, absl::MaxSplits('=', 1));
    HMCD_ASSIGN_OR_RETURN(const std::string key, Decode(pair.first));
    if (std::ranges::count(known, key) == 0) {
      return Invalid("the query's parameter ", Quoted(key), " is unknown here; ",
                     known.empty() ? "it takes none" : Suggestion(key, known));
    }
    HMCD_ASSIGN_OR_RETURN(std::string value, Decode(pair.second));
    arguments.Add(OptionName(key), std::move(value));
  }
  return arguments;
}

}  // namespace hmcd::http
