#include "server/http/json_body.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "base/text.h"
#include "nlohmann/json.hpp"

namespace hmcd::http {
namespace {

using forms::Option;
using Json = nlohmann::json;
using Texts = std::vector<std::string>;

// Writing JSON out again takes a frame of the stack for each level.
constexpr int kMaxDepth = 64;

absl::StatusOr<Json> Parse(absl::string_view body) {
  if (body.empty()) return Json::object();
  try {
    // The parser's own callback takes quadratic time on a long list of objects.
    Json json = Json::parse(body);
    std::vector<const Json*> level = {&json};
    for (int depth = 0; !level.empty(); ++depth) {
      if (depth > kMaxDepth) return Invalid("the body is nested over ", kMaxDepth, " deep");
      for (const Json* parent : std::exchange(level, {})) {
        for (const Json& child : *parent) {
          if (child.is_structured()) level.push_back(&child);
        }
      }
    }
    if (json.is_object()) return json;
    return Invalid("the body must be a JSON object");
  } catch (const Json::exception& error) {
    const absl::string_view what = error.what();
    return Invalid("the body is not JSON:", what.substr(what.find(']') + 1));
  }
}

absl::StatusOr<std::string> Scalar(const Json& value) {
  if (value.is_string()) return value.get<std::string>();
  if (!value.is_number()) return Invalid("text or a number");
  const double number = value.get<double>();
  const bool whole =
      value.is_number_float() && number == std::round(number) && std::abs(number) < 0x1p53;
  return whole ? absl::StrCat(static_cast<int64_t>(number)) : value.dump();
}

absl::StatusOr<Texts> Scalars(const Json& list) {
  Texts texts;
  for (const Json& item : list) {
    HMCD_ASSIGN_OR_RETURN(texts.emplace_back(), Scalar(item));
  }
  return texts;
}

absl::StatusOr<std::string> Assignment(const std::string& name, const Json& value) {
  if (!value.is_array()) {
    HMCD_ASSIGN_OR_RETURN(const std::string text, Scalar(value));
    return absl::StrCat(name, "=", text);
  }
  HMCD_ASSIGN_OR_RETURN(Texts cells, Scalars(value));
  for (std::string& cell : cells) cell = '"' + absl::StrReplaceAll(cell, {{"\"", "\"\""}}) + '"';
  return absl::StrCat(name, "=", absl::StrJoin(cells, ","));
}

// The option's value at each of its uses. An error says what the value must be.
absl::StatusOr<Texts> Uses(const Option& option, const Json& value) {
  if (value.is_null()) return Texts{};
  if (value.is_boolean() && (option.kind == Option::kFlag || option.kind == Option::kFlagOrValue))
    return Texts(value.get<bool>() ? 1 : 0);
  if (option.kind == Option::kFlag) return Invalid("true or false");
  if (value.is_object() && option.value == "JSON") return Texts{value.dump()};
  if (value.is_object() && option.kind == Option::kRepeated) {
    Texts uses;
    for (const auto& entry : value.items()) {
      // Of "[COLUMN=]NAME", the empty key gives the NAME alone.
      const bool is_bare = entry.key().empty() && option.value.starts_with('[');
      HMCD_ASSIGN_OR_RETURN(uses.emplace_back(), is_bare ? Scalar(entry.value())
                                                         : Assignment(entry.key(), entry.value()));
    }
    return uses;
  }
  const bool takes_list = option.value.find("...") != std::string::npos;
  if (value.is_array() && takes_list && !value.empty() && value[0].is_number()) {
    HMCD_ASSIGN_OR_RETURN(const Texts numbers, Scalars(value));
    return Texts{absl::StrJoin(numbers, ",")};
  }
  if (value.is_array() && option.kind == Option::kRepeated) return Scalars(value);
  HMCD_ASSIGN_OR_RETURN(std::string text, Scalar(value));
  return Texts{std::move(text)};
}

}  // namespace

std::string KeyOf(const Option& option) {
  return absl::StrReplaceAll(option.name.substr(2), {{"-", "_"}});
}

absl::StatusOr<forms::Arguments> ReadJsonBody(absl::string_view body,
                                              const std::vector<Option>& options) {
  HMCD_ASSIGN_OR_RETURN(const Json json, Parse(body));
  Texts keys(options.size());
  std::ranges::transform(options, keys.begin(), KeyOf);
  forms::Arguments arguments;
  for (const auto& entry : json.items()) {
    const auto key = std::ranges::find(keys, entry.key());
    if (key == keys.end()) {
      return Invalid("the key ", Quoted(entry.key()), " is unknown here; ",
                     keys.empty() ? "it takes none" : Suggestion(entry.key(), keys));
    }
    const Option& option = options[key - keys.begin()];
    absl::StatusOr<Texts> uses = Uses(option, entry.value());
    if (!uses.ok()) return Invalid(Quoted(*key), " takes ", uses.status().message());
    for (std::string& use : *uses) arguments.Add(option.name, std::move(use));
  }
  return arguments;
}

}  // namespace hmcd::http
