#include "base/text.h"

#include <algorithm>
#include <charconv>
#include <numeric>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace hmcd {
namespace {

constexpr size_t kLongestQuote = 80;

bool ContinuesCharacter(char byte) { return (static_cast<unsigned char>(byte) & 0xC0) == 0x80; }

// Insertions, deletions, substitutions and swaps of neighbours that turn `a` into `b`.
size_t EditDistance(const std::string& a, const std::string& b) {
  std::vector<size_t> older(b.size() + 1), old(b.size() + 1), row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (size_t i = 1; i <= a.size(); ++i) {
    older.swap(old);
    old.swap(row);
    row[0] = i;
    for (size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + (a[i - 1] != b[j - 1])});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], older[j - 2] + 1);
      }
    }
  }
  return row.back();
}

std::string Joined(std::span<const std::string> names, size_t most, absl::string_view conjunction) {
  std::string text;
  const size_t shown = std::min(names.size(), most);
  for (size_t i = 0; i < shown; ++i) {
    if (i > 0) absl::StrAppend(&text, i + 1 == names.size() ? conjunction : ", ");
    text += Quoted(names[i]);
  }
  if (shown < names.size()) absl::StrAppend(&text, conjunction, names.size() - shown, " more");
  return text;
}

}  // namespace

absl::string_view Prefix(absl::string_view text, size_t bytes) {
  while (bytes > 0 && bytes < text.size() && ContinuesCharacter(text[bytes])) --bytes;
  return text.substr(0, bytes);
}

std::string Quoted(absl::string_view text) {
  const absl::string_view shown = Prefix(text, kLongestQuote);
  std::string quoted = "\"";
  for (const char byte : shown) {
    if (absl::ascii_iscntrl(byte)) {
      absl::StrAppendFormat(&quoted, "\\x%02x", byte);
    } else {
      quoted += byte;
    }
  }
  return quoted + (shown.size() < text.size() ? "…\"" : "\"");
}

std::string Shortest(double value) {
  char buffer[32];
  return {buffer, std::to_chars(buffer, buffer + sizeof buffer, value).ptr};
}

std::string Counted(int64_t count, absl::string_view noun) {
  std::string digits = absl::StrCat(count);
  for (int at = static_cast<int>(digits.size()) - 3; at > (count < 0); at -= 3) {
    digits.insert(at, 1, ',');
  }
  return absl::StrCat(digits, " ", noun, count == 1 ? "" : "s");
}

std::string Bytes(int64_t count) {
  if (count < 1024) return absl::StrCat(count, " B");
  double size = static_cast<double>(count) / 1024;
  const char* prefix = "KMGTPE";
  for (; size >= 1024; size /= 1024) ++prefix;
  return absl::StrFormat("%.*f %ciB", size < 10 ? 1 : 0, size, *prefix);
}

std::string Listed(std::span<const std::string> names, size_t most) {
  return Joined(names, most, " and ");
}

std::string Suggestion(absl::string_view wanted, std::span<const std::string> known) {
  if (known.empty()) return "there are none";
  const std::string folded = absl::AsciiStrToLower(wanted.substr(0, kLongestQuote));
  size_t best = folded.size() / 3;
  std::vector<std::string> nearest;
  for (const std::string& name : known) {
    const size_t distance =
        EditDistance(folded, absl::AsciiStrToLower(name.substr(0, kLongestQuote)));
    if (distance < best) nearest.clear();
    if (distance <= best) {
      best = distance;
      nearest.push_back(name);
    }
  }
  if (nearest.empty()) return absl::StrCat("choose from ", Listed(known, 20));
  return absl::StrCat("did you mean ", Joined(nearest, 4, " or "), "?");
}

bool Matches(absl::string_view pattern, absl::string_view name) {
  size_t star = pattern.find('*');
  if (star == absl::string_view::npos) return pattern == name;
  if (name.substr(0, star) != pattern.substr(0, star)) return false;
  name.remove_prefix(star);
  pattern.remove_prefix(star + 1);
  while ((star = pattern.find('*')) != absl::string_view::npos) {
    const size_t found = name.find(pattern.substr(0, star));
    if (found == absl::string_view::npos) return false;
    name.remove_prefix(found + star);
    pattern.remove_prefix(star + 1);
  }
  return name.size() >= pattern.size() && name.substr(name.size() - pattern.size()) == pattern;
}

}  // namespace hmcd
