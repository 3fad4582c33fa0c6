#ifndef HMCD_BASE_TEXT_H_
#define HMCD_BASE_TEXT_H_

#include <cstdint>
#include <span>
#include <string>

#include "absl/strings/string_view.h"

// Wording and matching that messages share. Debian's absl::string_view is not std::string_view,
// and only it goes into absl::StrCat, so the project's functions take it.
namespace hmcd {

// The longest start of `text` that has at most so many bytes, and splits no UTF-8 character.
absl::string_view Prefix(absl::string_view text, size_t bytes);

// `text` in double quotes, shortened if it is long, with control characters escaped.
std::string Quoted(absl::string_view text);

// The shortest decimal form that reads back as `value`.
std::string Shortest(double value);

// "1 row", "1,250 rows".
std::string Counted(int64_t count, absl::string_view noun);

// "512 B", "1.5 MiB".
std::string Bytes(int64_t count);

// `"a", "b" and "c"`; past `most` names, `"a", "b" and 40 more`.
std::string Listed(std::span<const std::string> names, size_t most = 12);

// What to tell someone who asked for `wanted`: `did you mean "wool"?` if some of `known` are near
// it, else `choose from "a", "b" and "c"`.
std::string Suggestion(absl::string_view wanted, std::span<const std::string> known);

// Whether `pattern` matches all of `name`. Only `*` is special: it stands for any text.
bool Matches(absl::string_view pattern, absl::string_view name);

}  // namespace hmcd

#endif  // HMCD_BASE_TEXT_H_
