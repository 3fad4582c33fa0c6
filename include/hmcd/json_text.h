#ifndef HMCD_JSON_TEXT_H_
#define HMCD_JSON_TEXT_H_

#include <string>
#include <string_view>

namespace hmcd::internal {

// Stan's JSON has NaN, Inf and Infinity, bare or in quotes. This quotes the bare ones, with their
// signs, so that any parser takes the text.
inline std::string QuoteNonFinite(std::string_view text) {
  std::string quoted;
  quoted.reserve(text.size());
  bool in_string = false;
  for (size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    size_t word = 0;
    if (!in_string && (c == 'N' || c == 'I' || c == '-')) {
      for (const std::string_view known : {"NaN", "Inf", "-Inf", "Infinity", "-Infinity"}) {
        if (text.substr(i).starts_with(known)) word = known.size();
      }
    }
    if (word > 0) {
      quoted.append(1, '"').append(text.substr(i, word)).append(1, '"');
      i += word - 1;
      continue;
    }
    quoted += c;
    if (c == '"') in_string = !in_string;
    if (c == '\\' && in_string && i + 1 < text.size()) quoted += text[++i];
  }
  return quoted;
}

}  // namespace hmcd::internal

#endif  // HMCD_JSON_TEXT_H_
