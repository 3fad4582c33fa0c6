#include "models/formula/syntax/place.h"

#include <algorithm>

#include "absl/strings/ascii.h"

namespace hmcd::formula {
namespace {

constexpr size_t kContextBytes = 60;

bool ContinuesCharacter(unsigned char byte) { return (byte & 0xC0) == 0x80; }

size_t StartOfCharacter(absl::string_view text, size_t at) {
  while (at > 0 && at < text.size() && ContinuesCharacter(text[at])) --at;
  return at;
}

// Terminal cells. Characters from U+3000 to U+DFFF, the East Asian scripts, take two.
size_t Width(absl::string_view text) {
  size_t width = 0;
  for (const unsigned char byte : text) {
    if (!ContinuesCharacter(byte)) width += byte >= 0xE3 && byte <= 0xED ? 2 : 1;
  }
  return width;
}

}  // namespace

std::string Place::Excerpt() const {
  const size_t begin = StartOfCharacter(formula, offset - std::min(offset, kContextBytes));
  const size_t end = StartOfCharacter(formula, std::min(formula.size(), offset + kContextBytes));
  std::string line = absl::StrCat(begin > 0 ? "  …" : "  ", formula.substr(begin, offset - begin));
  const std::string indent(Width(line), ' ');
  absl::StrAppend(&line, formula.substr(offset, end - offset), end < formula.size() ? "…" : "");
  std::replace_if(line.begin(), line.end(), absl::ascii_iscntrl, ' ');
  return absl::StrCat(line, "\n", indent, "^");
}

}  // namespace hmcd::formula
