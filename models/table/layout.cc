#include "models/table/layout.h"

#include <algorithm>
#include <optional>
#include <tuple>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "models/table/limits.h"
#include "models/table/outline.h"

namespace hmcd::table {
namespace {

// In order of preference: the earlier are less likely to be part of a cell.
constexpr char kDelimiters[] = {'\t', ';', '|', ',', kBlanks};
constexpr size_t kSearchedBytes = 1 << 20;

absl::StatusOr<std::optional<char>> ParseDelimiter(const std::string& option) {
  if (option.empty()) return std::nullopt;
  if (option == "tab" || option == "\\t") return '\t';
  if (option == "space") return kBlanks;
  if (option.size() == 1 && absl::ascii_isascii(option[0]) &&
      !absl::StrContains("\"\r\n", option[0])) {
    return option[0];
  }
  return Invalid(Marked("{--delimiter} is "), Quoted(option),
                 R"(; give "tab", "space", or one ASCII character other than a quote)");
}

// Excel's "sep=;".
std::optional<char> DeclaredDelimiter(absl::string_view line) {
  absl::ConsumePrefix(&line, "\"");
  if (line.size() < 5 || !absl::StartsWithIgnoreCase(line, "sep=")) return std::nullopt;
  const char padding[] = {line[4], '"', ' ', '\0'};
  if (line.find_first_not_of(padding, 5) != absl::string_view::npos) return std::nullopt;
  return line[4];
}

// Whether the delimiter makes a table, and doesn't just occur in some cells of a single column.
bool IsCredible(const Outline& outline) {
  const bool rows_fit = outline.fitting_lines > outline.other_lines;
  if (outline.titles == 0) {
    if (outline.row_names) return rows_fit;
    if (outline.delimiter == kBlanks) return outline.header_fits && outline.fitting_lines > 0;
    return outline.header_splits;
  }
  if (outline.header_is_numbers && outline.width == 2) return false;
  return rows_fit && (outline.rows_have_numbers || outline.delimiter != kBlanks);
}

// A wrong delimiter may fit a few lines by chance, and call all before them titles.
bool IsSound(const Outline& outline) {
  return outline.header_fits && outline.titles <= outline.fitting_lines &&
         (outline.titles == 0 || !outline.header_has_figures);
}

bool IsFlawless(const Outline& outline) {
  return IsSound(outline) && outline.other_lines == 0 && !outline.row_names &&
         (outline.titles == 0 || outline.rows_have_numbers);
}

auto Rank(const Outline& outline) {
  return std::tuple(IsSound(outline), outline.fitting_lines - outline.other_lines,
                    outline.header_fits, !outline.header_has_numbers, !outline.row_names);
}

std::optional<Outline> BestOutline(Position start, std::optional<char> given, Titles titles) {
  std::optional<Outline> best;
  if (given) {
    best = DrawOutline(start, *given, titles);
    return best ? best : DrawOutline(start, kNoDelimiter, titles);
  }
  const absl::string_view head = start.text.substr(0, kSearchedBytes);
  for (const char delimiter : kDelimiters) {
    if (!absl::StrContains(head, delimiter)) continue;
    if (delimiter == kBlanks && best && IsFlawless(*best)) continue;
    const std::optional<Outline> outline = DrawOutline(start, delimiter, titles);
    if (outline && IsCredible(*outline) && (!best || Rank(*outline) > Rank(*best))) best = outline;
  }
  return best ? best : DrawOutline(start, kNoDelimiter, titles);
}

// Passes lines that start with "#". The last of them is the header if no other follows, as when
// NumPy's savetxt wrote the file or the first column is named "#".
std::optional<Outline> OutlineBelowComments(Position start, std::optional<char> delimiter) {
  std::optional<Position> comment;
  for (; !start.text.empty(); start = start.NextLine()) {
    const absl::string_view line = absl::StripAsciiWhitespace(start.FirstLine());
    if (line.empty()) continue;
    if (line.front() != '#') break;
    comment = start;
  }
  const std::optional<Outline> below = BestOutline(start, delimiter, Titles::kPossible);
  if (!comment || (below && !below->header_has_numbers)) return below;
  absl::ConsumePrefix(&comment->text, "# ");
  const std::optional<Outline> from = BestOutline(*comment, delimiter, Titles::kNone);
  const bool heads_rows = from && below && from->width == below->width && !from->row_names &&
                          (from->header_fits || from->width == 1);
  return heads_rows ? from : below;
}

absl::StatusOr<Layout> ReadHeader(const Outline& outline, const ReadOptions& options) {
  Scanner scanner(outline.header, outline.delimiter);
  if (!scanner.Next())
    return BrokenRecord(options.source, outline.header.line, scanner.cells().size());
  Layout layout;
  layout.delimiter = outline.delimiter;
  layout.header_line = outline.header.line;
  layout.row_names = outline.row_names;
  if (layout.row_names) layout.names.emplace_back();
  for (const absl::string_view name : scanner.cells()) layout.names.emplace_back(name);
  layout.header_width = layout.names.size();
  while (layout.names.back().empty()) layout.names.pop_back();
  layout.row_width = outline.width;
  layout.body = scanner.position();
  layout.keeps_empty_rows = options.keeps_empty_rows;
  return layout;
}

// Else no delimiter would fit, and the line would pass for the name of one column.
bool IsTooWide(absl::string_view line) {
  return line.size() >= kMaxColumns && std::ranges::any_of(kDelimiters, [line](char delimiter) {
           return delimiter != kBlanks &&
                  std::cmp_greater_equal(std::ranges::count(line, delimiter), kMaxColumns);
         });
}

std::string SkipNote(Position start, uint32_t header_line, const std::string& source) {
  const uint32_t count = header_line - start.line;
  return absl::StrCat(source, ": skipped ", Counted(count, "line"), " above the header on line ",
                      header_line, ", starting with ", Quoted(start.FirstLine()),
                      Marked("; {--skip} sets how many"));
}

}  // namespace

absl::StatusOr<Layout> FindLayout(absl::string_view text, const ReadOptions& options,
                                  Remarks& remarks) {
  HMCD_ASSIGN_OR_RETURN(std::optional<char> delimiter, ParseDelimiter(options.delimiter));
  Position start{text};
  if (const std::optional<char> declared = DeclaredDelimiter(start.FirstLine())) {
    delimiter = delimiter.value_or(*declared);
    start = start.NextLine();
  }
  while (start.line <= options.skip.value_or(0) && !start.text.empty()) start = start.NextLine();

  if (IsTooWide(start.FirstLine())) return BrokenRecord(options.source, start.line, kMaxColumns);

  const std::optional<Outline> outline = options.skip ? BestOutline(start, delimiter, Titles::kNone)
                                                      : OutlineBelowComments(start, delimiter);
  if (!outline) {
    return Invalid(options.source, " line ", start.line,
                   ": there is no header and there are no rows",
                   options.skip > 0 ? Marked("; lower {--skip}") : "; the table is empty");
  }
  HMCD_ASSIGN_OR_RETURN(Layout layout, ReadHeader(*outline, options));
  if (!options.skip && outline->header_is_numbers) {
    return Invalid(options.source, " line ", layout.header_line,
                   ": the header holds only numbers; add a line of column names, or if these are "
                   "the names, give ",
                   AsMention("--skip ", layout.header_line - 1));
  }
  if (layout.header_line > start.line) {
    remarks.notes.push_back(SkipNote(start, layout.header_line, options.source));
  }
  return layout;
}

absl::Status BrokenRecord(absl::string_view source, uint32_t line, size_t cell,
                          absl::string_view name) {
  if (cell == kMaxColumns) {
    return Invalid(source, " line ", line, " has more than the limit of ",
                   Counted(kMaxColumns, "column"), "; write each row on a line of its own");
  }
  return Invalid(source, " line ", line, ", column ",
                 name.empty() ? absl::StrCat(cell + 1) : Quoted(name),
                 ": a quote opens the cell, but none closes it at the cell's end; close it, and "
                 "write a quote inside a cell twice");
}

}  // namespace hmcd::table
