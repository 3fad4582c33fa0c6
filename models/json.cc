#include "models/json.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "include/hmcd/json_text.h"

namespace hmcd {
namespace {

using nlohmann::json;

absl::string_view FromFirstValue(absl::string_view text) {
  return absl::StripLeadingAsciiWhitespace(absl::StripPrefix(text, "\xEF\xBB\xBF"));
}

std::string Strict(absl::string_view text) {
  return internal::QuoteNonFinite({text.data(), text.size()});
}

}  // namespace

absl::StatusOr<json> ParseJsonObject(absl::string_view text) {
  // The parser would take it for the end.
  if (absl::StrContains(text, '\0'))
    return Invalid("the data are not JSON: they have a zero byte; save them as UTF-8");
  json object;
  try {
    object = json::parse(Strict(text));
  } catch (const json::exception& error) {
    // The library's text starts with a code, and may end by quoting any number of raw bytes.
    absl::string_view cause = error.what();
    cause.remove_prefix(cause.find(' ') + 1);
    return Invalid("the data are not JSON: ",
                   cause.substr(0, std::min<size_t>(cause.find("; last read"), 200)));
  }
  if (!object.is_object())
    return Invalid("the data must be a JSON object, such as {\"y\": […], \"X\": […]}");
  return absl::StatusOr<json>(absl::in_place, std::move(object));
}

absl::StatusOr<absl::string_view> VetJsonObject(absl::string_view text) {
  const absl::string_view object = FromFirstValue(text);
  if (!absl::StartsWith(object, "{") || absl::StrContains(text, '\0') ||
      !json::accept(Strict(text)))
    HMCD_RETURN_IF_ERROR(ParseJsonObject(text).status());
  return object;
}

}  // namespace hmcd
