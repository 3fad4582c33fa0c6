#include "models/table/scanner.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"
#include "models/table/limits.h"

namespace hmcd::table {
namespace {

// No-break, narrow no-break, thin, zero-width and ideographic spaces, and the byte-order mark.
constexpr absl::string_view kWideSpaces[] = {"\u00a0", "\u202f", "\u2009",
                                             "\u200b", "\u3000", "\ufeff"};

bool IsLineBreak(char c) { return c == '\n' || c == '\r'; }

absl::string_view WithoutSpaces(absl::string_view cell) {
  for (size_t before = 0; before != cell.size();) {
    before = cell.size();
    cell = absl::StripAsciiWhitespace(cell);
    for (const absl::string_view space : kWideSpaces) {
      absl::ConsumePrefix(&cell, space);
      absl::ConsumeSuffix(&cell, space);
    }
  }
  return cell;
}

inline absl::string_view Trimmed(absl::string_view cell) {
  const auto is_visible_ascii = [](char c) { return static_cast<signed char>(c) > ' '; };
  if (cell.empty() || (is_visible_ascii(cell.front()) && is_visible_ascii(cell.back()))) {
    return cell;
  }
  return WithoutSpaces(cell);
}

// The first byte that is `delimiter` or a control character up to CR, or a place near `end` before
// it. Tests eight bytes at once, so that the length of a cell costs no mispredicted branch.
inline const char* SkipOrdinary(const char* from, const char* end, char delimiter) {
  static_assert(std::endian::native == std::endian::little);
  constexpr uint64_t kOnes = 0x0101010101010101;
  // Flags the first byte below `limit`, and perhaps later ones.
  const auto below = [](uint64_t word, int limit) {
    return (word - kOnes * limit) & ~word & (kOnes << 7);
  };
  for (uint64_t word = 0; end - from >= 8; from += 8) {
    std::memcpy(&word, from, 8);
    const uint64_t flags = below(word ^ (kOnes * delimiter), 1) | below(word, '\r' + 1);
    if (flags != 0) return from + std::countr_zero(flags) / 8;
  }
  return from;
}

}  // namespace

absl::string_view Position::FirstLine() const {
  return text.substr(0, std::find_if(text.begin(), text.end(), IsLineBreak) - text.begin());
}

Position Position::NextLine() const {
  absl::string_view rest = text.substr(FirstLine().size());
  absl::ConsumePrefix(&rest, "\r");
  absl::ConsumePrefix(&rest, "\n");
  return {rest, line + 1};
}

uint32_t CountLineBreaks(absl::string_view text) {
  uint32_t count = 0;
  char previous = 0;
  for (const char c : text) {
    count += c == '\r' || (c == '\n' && previous != '\r');
    previous = c;
  }
  return count;
}

Scanner::Scanner(Position start, char delimiter)
    : at_(start.text.data()),
      end_(at_ + start.text.size()),
      line_(start.line),
      delimiter_(delimiter) {
  ends_cell_['\n'] = ends_cell_['\r'] = ends_cell_[static_cast<unsigned char>(delimiter)] = true;
  if (delimiter == kBlanks) ends_cell_['\t'] = true;
}

inline const char* Scanner::SkipPadding(const char* from) const {
  while (from != end_ && IsPadding(*from)) ++from;
  return from;
}

inline void Scanner::ReadBareCell() {
  const char* stop = SkipOrdinary(at_, end_, delimiter_);
  while (stop != end_ && !EndsCell(*stop)) ++stop;
  const absl::string_view cell = Trimmed({at_, static_cast<size_t>(stop - at_)});
  cells_.emplace_back(cell.data(), cell.size());
  at_ = stop;
}

// `escape` is the character that, before a quote or itself, makes that literal.
bool Scanner::ReadQuotedCell(char escape) {
  const char* close = at_ + 1;
  bool verbatim = true;
  for (; close != end_; ++close) {
    if (*close == escape && close + 1 != end_ && (close[1] == '"' || close[1] == escape)) {
      ++close;
      verbatim = false;
    } else if (*close == '"') {
      break;
    } else if (IsLineBreak(*close)) {
      verbatim = false;
    }
  }
  if (close == end_) return false;
  const char* after = delimiter_ == kBlanks ? close + 1 : SkipPadding(close + 1);
  if (after != end_ && !EndsCell(*after)) return false;

  const absl::string_view cell(at_ + 1, close - at_ - 1);
  if (!verbatim) line_ += CountLineBreaks(cell);
  cells_.push_back(Trimmed(verbatim ? cell : Unescaped(cell, escape)));
  at_ = after;
  return true;
}

// Line breaks become LF, so that a level doesn't depend on the system that saved it.
absl::string_view Scanner::Unescaped(absl::string_view cell, char escape) {
  std::string& text = unused_ == rewritten_.end() ? rewritten_.emplace_back() : *unused_++;
  text.clear();
  for (size_t i = 0; i < cell.size(); ++i) {
    const char next = i + 1 < cell.size() ? cell[i + 1] : '\0';
    if (cell[i] == escape && (next == '"' || next == escape)) ++i;
    if (cell[i] == '\r' && next == '\n') continue;
    text += cell[i] == '\r' ? '\n' : cell[i];
  }
  return text;
}

// Moves past what ended a cell, and says whether the record goes on.
inline bool Scanner::PassDelimiter() {
  if (delimiter_ == kBlanks) at_ = SkipPadding(at_);
  if (at_ == end_) return false;
  if (!IsLineBreak(*at_)) {
    if (delimiter_ != kBlanks) ++at_;
    return true;
  }
  if (*at_++ == '\r' && at_ != end_ && *at_ == '\n') ++at_;
  ++line_;
  return false;
}

bool Scanner::Next() {
  cells_.clear();
  unused_ = rewritten_.begin();
  do {
    at_ = SkipPadding(at_);
    const bool has_room = cells_.size() < kMaxColumns;
    if (has_room && (at_ == end_ || *at_ != '"')) {
      ReadBareCell();
    } else if (!has_room || (!ReadQuotedCell('"') && !ReadQuotedCell('\\'))) {
      at_ = position().NextLine().text.data();
      ++line_;
      return false;
    }
  } while (PassDelimiter());
  return true;
}

}  // namespace hmcd::table
