#ifndef HMCD_MODELS_TABLE_SCANNER_H_
#define HMCD_MODELS_TABLE_SCANNER_H_

#include <array>
#include <cstdint>
#include <list>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace hmcd::table {

// Two delimiters that aren't characters.
inline constexpr char kBlanks = ' ';        // Any run of spaces and tabs.
inline constexpr char kNoDelimiter = '\n';  // The table has one column.

// The rest of a text, from the start of a line.
struct Position {
  absl::string_view text;
  uint32_t line = 1;

  // Without its line break.
  absl::string_view FirstLine() const;
  Position NextLine() const;
};

// LF, CRLF and CR each count once.
uint32_t CountLineBreaks(absl::string_view text);

// Splits text into records of cells, as RFC 4180 does. Beyond it, cells lose their padding, a quote
// inside an unquoted cell is a character, and \" stands for a quote where nothing else parses.
class Scanner {
 public:
  Scanner(Position start, char delimiter);

  bool done() const { return at_ == end_; }
  Position position() const { return {{at_, static_cast<size_t>(end_ - at_)}, line_}; }

  // Reads a record. If a cell's quotes don't match, or it comes after kMaxColumns others, returns
  // false and moves on to the next line; cells() then holds those before it.
  bool Next();

  // Valid until the next call of Next().
  std::span<const absl::string_view> cells() const { return cells_; }

 private:
  bool IsPadding(char c) const { return c == ' ' || (c == '\t' && delimiter_ != '\t'); }
  bool EndsCell(char c) const { return ends_cell_[static_cast<unsigned char>(c)]; }
  const char* SkipPadding(const char* from) const;
  void ReadBareCell();
  bool ReadQuotedCell(char escape);
  absl::string_view Unescaped(absl::string_view cell, char escape);
  bool PassDelimiter();

  const char* at_;
  const char* end_;
  uint32_t line_;
  char delimiter_;
  std::array<bool, 256> ends_cell_ = {};
  std::vector<absl::string_view> cells_;

  // Cells that differ from their bytes. The strings are reused from record to record.
  std::list<std::string> rewritten_;
  std::list<std::string>::iterator unused_;
};

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_SCANNER_H_
