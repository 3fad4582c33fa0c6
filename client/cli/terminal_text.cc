#include "client/cli/terminal_text.h"

#include <bit>
#include <clocale>
#include <cwchar>
#include <optional>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"

namespace hmcd::cli {
namespace {

struct Character {
  absl::string_view bytes;
  std::optional<char32_t> code;  // None for a stray byte.
};

// The first character of `text`, which is not empty, by RFC 3629.
Character Front(absl::string_view text) {
  const Character stray = {text.substr(0, 1), std::nullopt};
  const auto lead = static_cast<unsigned char>(text.front());
  const size_t length = std::countl_one(lead);
  if (length == 0) return {stray.bytes, lead};
  if (length == 1 || length > 4 || length > text.size()) return stray;
  char32_t code = lead & (0x7F >> length);
  for (const char byte : text.substr(1, length - 1)) {
    if ((byte & 0xC0) != 0x80) return stray;
    code = code << 6 | (byte & 0x3F);
  }
  constexpr char32_t kLeast[] = {0x80, 0x800, 0x10000};
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  if (code < kLeast[length - 2] || code > 0x10FFFF || surrogate) return stray;
  return {text.substr(0, length), code};
}

Character Consume(absl::string_view& text) {
  const Character character = Front(text);
  text.remove_prefix(character.bytes.size());
  return character;
}

bool IsControl(char32_t code) { return code < 0x20 || (code >= 0x7F && code < 0xA0); }

// The line and paragraph separators, and the bidirectional embeddings, overrides and isolates.
bool Rearranges(char32_t code) {
  return (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
}

// Output is UTF-8 whatever the user's locale, so widths are too.
int Width(const Character& character) {
  if (character.bytes.size() == 1) return 1;
  static const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  const locale_t previous = uselocale(utf8);
  const int width = wcwidth(static_cast<wchar_t>(*character.code));
  uselocale(previous);
  return width < 0 ? 1 : width;
}

}  // namespace

bool IsUtf8(absl::string_view text) {
  while (!text.empty()) {
    if (!Consume(text).code) return false;
  }
  return true;
}

std::string Printable(absl::string_view text) {
  std::string printable;
  while (!text.empty()) {
    const auto [bytes, code] = Consume(text);
    if (!code || IsControl(*code)) {
      absl::StrAppendFormat(&printable, "\\x%02x", static_cast<unsigned char>(bytes.back()));
    } else if (Rearranges(*code)) {
      absl::StrAppendFormat(&printable, "\\u%04x", static_cast<uint32_t>(*code));
    } else {
      absl::StrAppend(&printable, bytes);
    }
  }
  return printable;
}

std::string PrintableLines(absl::string_view text) {
  const std::string spaced = absl::StrReplaceAll(text, {{"\t", " "}});
  return absl::StrJoin(absl::StrSplit(spaced, '\n'), "\n",
                       [](std::string* out, absl::string_view line) { *out += Printable(line); });
}

int DisplayWidth(absl::string_view text) {
  int width = 0;
  while (!text.empty()) width += Width(Consume(text));
  return width;
}

std::string Truncated(absl::string_view text, int width) {
  if (DisplayWidth(text) <= width) return std::string{text};
  std::string kept;
  while (!text.empty()) {
    const Character character = Consume(text);
    width -= Width(character);
    if (width < 1) break;
    absl::StrAppend(&kept, character.bytes);
  }
  return kept + "…";
}

}  // namespace hmcd::cli
