#include "models/table/outline.h"

#include <algorithm>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "models/table/lookalike.h"
#include "models/table/missing.h"
#include "models/table/number.h"

namespace hmcd::table {
namespace {

constexpr size_t kSampledRecords = 100;

struct Record {
  Position start;
  std::string first_cell;
  size_t width = 0;       // 0 if its quotes don't match.
  size_t used_width = 0;  // Up to the last filled cell.
  size_t filled = 0;
  size_t numbers = 0;
  size_t words = 0;  // Cells that could be names.
  int lines = 1;
  bool follows_blank = false;
  bool has_figure = false;  // A cell starts with a digit.
  bool torn = false;        // The delimiter seems to have cut through quoted text.

  bool quoted() const {
    return absl::StartsWith(absl::StripLeadingAsciiWhitespace(start.text), "\"");
  }
  // R leaves a quoted empty name above its row names.
  bool all_words() const { return words + (first_cell.empty() && quoted()) == used_width; }
  bool Fits(size_t usual_width) const { return used_width <= usual_width && usual_width <= width; }
};

using Records = std::span<const Record>;

void Measure(std::span<const absl::string_view> cells, Record& record) {
  record.first_cell.assign(cells.front().data(), cells.front().size());
  for (const absl::string_view cell : cells) {
    ++record.width;
    if (cell.empty()) continue;
    record.used_width = record.width;
    ++record.filled;
    record.has_figure |= absl::ascii_isdigit(cell.front());
    record.torn |= absl::StrContains(cell, " \"") && std::ranges::count(cell, '"') % 2 == 1;
    if (Readings(cell).is_number()) {
      ++record.numbers;
    } else if (Resembles(cell) == Lookalike::kWord && !MissingMarks().Match(cell)) {
      ++record.words;
    }
  }
}

// The first records that aren't blank.
std::vector<Record> Sample(Position start, char delimiter) {
  std::vector<Record> records;
  records.reserve(kSampledRecords);
  bool blank = false;
  for (Scanner scanner(start, delimiter); !scanner.done() && records.size() < kSampledRecords;) {
    Record record;
    record.start = scanner.position();
    record.follows_blank = blank;
    if (scanner.Next()) Measure(scanner.cells(), record);
    record.lines += std::max<int>(scanner.position().line - record.start.line - 1, 0);
    blank = record.width > 0 && record.filled == 0;
    if (!blank) records.push_back(std::move(record));
  }
  return records;
}

// The commonest width of at least `least`, or 0. Later records break ties: titles come first.
size_t UsualWidth(Records records, size_t least) {
  std::map<size_t, int> counts;
  size_t usual = 0;
  for (const Record& record : records) {
    if (record.width >= least && ++counts[record.width] >= counts[usual]) usual = record.width;
  }
  return usual;
}

// Whether the first record is a header as R's write.table leaves it: one name short, above rows
// that start with distinct names. Bare numbers count only if they rise, as row numbers do.
bool HeadsNamedRows(Records records, size_t width) {
  const Records rows = records.subspan(1);
  if (rows.empty() || records.front().width + 1 != width) return false;
  if (std::ranges::none_of(rows, [=](const Record& row) { return row.used_width == width; })) {
    return false;
  }
  absl::flat_hash_set<absl::string_view> names;
  int64_t previous = -1;
  for (const Record& row : rows) {
    if (row.width != width) continue;
    if (row.first_cell.empty() || !names.insert(row.first_cell).second) return false;
    if (row.quoted()) continue;
    if (width == 2) return false;  // One column, with decimal commas or with spaces in its text.
    if (!Readings(row.first_cell).is_number()) continue;
    int64_t number = 0;
    if (!absl::SimpleAtoi(row.first_cell, &number) || number <= previous) return false;
    previous = number;
  }
  return true;
}

// Whether the first record is a line of names above one with numbers.
bool HeadsNumbers(Records records) {
  return records.size() >= 2 && records[0].all_words() && records[1].numbers > 0 &&
         records[0].filled + 1 >= records[1].filled;
}

// Whether a space follows a delimiter, as in a sentence.
bool IsProse(const Record& record, char delimiter) {
  const char pause[] = {delimiter, ' ', '\0'};
  return absl::StrContains(record.start.FirstLine(), pause);
}

// Whether the first record, though about as wide as the table, stands above the real header.
bool IsTitle(Records records, char delimiter) {
  if (records.size() < 3) return false;
  const Record& first = records[0];
  if (absl::EndsWith(first.first_cell, ":") && first.filled == 2) return true;
  const auto fuller = std::ranges::find_if(
      records, [&](const Record& record) { return record.filled > first.filled; });
  if (!first.first_cell.empty() && HeadsNumbers({fuller, records.end()})) return true;
  const Record& next = records[1];
  if (!HeadsNumbers(records.subspan(1)) || next.first_cell == first.first_cell) return false;
  return next.follows_blank || delimiter == kBlanks ||
         (IsProse(first, delimiter) && !IsProse(next, delimiter));
}

bool CanBeHeader(Records records, size_t width) {
  const Record& first = records.front();
  size_t used = 0;
  for (const Record& row : records.subspan(1)) {
    if (row.Fits(width)) used = std::max(used, row.used_width);
  }
  // A spreadsheet pads a title with delimiters to the width of the table.
  if (first.filled == 1 && first.used_width == 1 && used > 1) return HeadsNamedRows(records, width);
  const bool as_wide = first.used_width <= width && first.width >= std::max<size_t>(used, 1);
  return as_wide || HeadsNamedRows(records, width);
}

bool IsFaultyHeader(const Record& record) {
  return record.width == 0 || (record.numbers == 0 && record.filled > 1);
}

size_t FindHeader(Records records, size_t width, char delimiter) {
  for (size_t i = 0; i < records.size(); ++i) {
    const Records rest = records.subspan(i);
    if (!CanBeHeader(rest, width) || IsTitle(rest, delimiter)) continue;
    // Rather a header that doesn't fit its rows, and an error, than a row taken for the header.
    const bool passed_header = i > 0 && records[i].numbers > 0 && !records[i].follows_blank &&
                               IsFaultyHeader(records[i - 1]);
    return passed_header ? i - 1 : i;
  }
  return 0;
}

void CountRows(Records rows, Outline& outline) {
  for (const Record& row : rows) {
    const bool fits = row.Fits(outline.width);
    (fits ? outline.fitting_lines : outline.other_lines) += row.lines;
    outline.rows_have_numbers |= fits && row.numbers > 0;
  }
}

}  // namespace

std::optional<Outline> DrawOutline(Position start, char delimiter, Titles titles) {
  const std::vector<Record> sample = Sample(start, delimiter);
  Outline outline;
  outline.delimiter = delimiter;
  outline.width = UsualWidth(sample, delimiter == kNoDelimiter ? 0 : 2);
  if (sample.empty() || (outline.width == 0 && delimiter != kNoDelimiter)) return std::nullopt;

  const size_t header = titles == Titles::kNone ? 0 : FindHeader(sample, outline.width, delimiter);
  const Records table = Records(sample).subspan(header);
  outline.header = table.front().start;
  outline.titles = static_cast<int>(header);
  outline.header_has_numbers = table.front().numbers > 0;
  outline.header_has_figures = table.front().has_figure;
  outline.header_is_numbers = table.front().numbers == table.front().filled;
  outline.row_names = HeadsNamedRows(table, outline.width);
  outline.header_splits = table.front().width != 1;
  outline.header_fits =
      outline.header_splits && !table.front().torn && CanBeHeader(table, outline.width);
  CountRows(table.subspan(1), outline);
  return outline;
}

}  // namespace hmcd::table
