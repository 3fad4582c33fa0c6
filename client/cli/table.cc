#include "client/cli/table.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/cli/terminal_text.h"

namespace hmcd::cli {
namespace {

size_t LengthAfterUnits(const std::string& number) {
  return number.size() - std::min(number.find_first_of(".e"), number.size());
}

void AlignPoints(std::vector<std::string>& numbers) {
  size_t longest = 0;
  for (const std::string& number : numbers) longest = std::max(longest, LengthAfterUnits(number));
  for (std::string& number : numbers) number.append(longest - LengthAfterUnits(number), ' ');
}

// The title and the cells, padded to one width.
std::vector<std::string> Justified(const Table::Column& column, std::vector<std::string> cells) {
  if (column.alignment == Table::kPoint) AlignPoints(cells);
  cells.insert(cells.begin(), column.title);
  int width = 0;
  for (const std::string& cell : cells) width = std::max(width, DisplayWidth(cell));
  for (std::string& cell : cells) {
    cell.insert(column.alignment == Table::kLeft ? cell.size() : 0, width - DisplayWidth(cell),
                ' ');
  }
  return cells;
}

}  // namespace

Table::Table(std::vector<Column> columns) : columns_(std::move(columns)), cells_(columns_.size()) {}

void Table::AddRow(const std::vector<std::string>& cells) {
  for (size_t i = 0; i < columns_.size(); ++i)
    cells_[i].push_back(i < cells.size() ? Printable(cells[i]) : "");
}

std::string Table::Render() const {
  std::vector<std::string> lines(cells_.front().size() + 1);
  for (size_t i = 0; i < columns_.size(); ++i) {
    const std::vector<std::string> cells = Justified(columns_[i], cells_[i]);
    for (size_t row = 0; row < lines.size(); ++row) absl::StrAppend(&lines[row], cells[row], "  ");
  }
  std::string text;
  for (const std::string& line : lines) {
    const absl::string_view trimmed = absl::StripTrailingAsciiWhitespace(line);
    if (!trimmed.empty()) absl::StrAppend(&text, trimmed, "\n");
  }
  return text;
}

}  // namespace hmcd::cli
