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
  bool follows_blank = false;

  bool quoted() const {
    return absl::StartsWith(absl::StripLeadingAsciiWhitespace(start.text), "\"");
  }
  bool Fits(size_t usual_width) const { return used_width <= usual_width && usual_width <= width; }
};

using Records = std::span<const Record>;

void Measure(std::span<const absl::string_view> cells, Record& record) {
  record.first_cell = std::string(cells.front());
  for (const absl::string_view cell : cells) {
    ++record.width;
    if (cell.empty()) continue;
    record.used_width = record.width;
    ++record.filled;
    record.numbers += Readings(cell).is_number();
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

// Whether the first record, though about as wide as the table, stands above the real header.
bool IsTitle(Records records, size_t width, char delimiter) {
  const Record& first = records.front();
  if (records.size() < 3) return false;
  if (absl::EndsWith(first.first_cell, ":") && first.filled == 2) return true;
  const Record& next = records[1];
  const bool next_is_header = next.numbers == 0 && next.filled + 1 >= records[2].filled &&
                              records[2].numbers > 0 && next.first_cell != first.first_cell;
  if (!next_is_header) return false;
  const char prose[] = {delimiter, ' ', '\0'};
  const bool is_prose = absl::StrContains(first.start.FirstLine(), prose) &&
                        !absl::StrContains(next.start.FirstLine(), prose);
  const bool next_has_gaps = absl::StrContains(next.start.FirstLine(), "NA");
  return !next_has_gaps && (next.follows_blank || is_prose || delimiter == kBlanks ||
                            first.filled < std::min(next.filled, width));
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

size_t FindHeader(Records records, size_t width, char delimiter) {
  for (size_t i = 0; i < records.size(); ++i) {
    const Records rest = records.subspan(i);
    if (!CanBeHeader(rest, width) || IsTitle(rest, width, delimiter)) continue;
    // Rather a header that doesn't fit its rows, and an error, than a row taken for the header.
    const bool passed_header = i > 0 && records[i].numbers > 0 && !records[i].follows_blank &&
                               records[i - 1].numbers == 0 && records[i - 1].filled > 1;
    return passed_header ? i - 1 : i;
  }
  return 0;
}

void CountRows(Records rows, Outline& outline) {
  double numbers = 0, filled = 0;
  for (const Record& row : rows) {
    if (!row.Fits(outline.width)) {
      ++outline.other_rows;
      continue;
    }
    ++outline.fitting_rows;
    numbers += row.numbers;
    filled += row.filled;
  }
  outline.number_share = filled > 0 ? numbers / filled : 0;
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
  outline.header_is_first = header == 0;
  outline.header_has_numbers = table.front().numbers > 0;
  outline.row_names = HeadsNamedRows(table, outline.width);
  outline.header_splits = table.front().width > 1;
  outline.header_fits = outline.header_splits && CanBeHeader(table, outline.width);
  CountRows(table.subspan(1), outline);
  return outline;
}

}  // namespace hmcd::table
