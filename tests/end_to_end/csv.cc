#include "tests/end_to_end/csv.h"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace hmcd::test {

Csv::Csv(const std::string& text) {
  std::vector<std::string> row;
  std::string cell;
  bool quoted = false;
  for (size_t i = 0; i < text.size(); ++i) {
    const char next = text[i];
    if (next == '"') {
      quoted = !quoted;
      if (quoted && i > 0 && text[i - 1] == '"') cell += next;
    } else if (quoted || (next != ',' && next != '\r' && next != '\n')) {
      cell += next;
    } else if (next != '\r') {
      row.push_back(std::exchange(cell, {}));
      if (next == '\n') (header.empty() ? header : rows.emplace_back()) = std::exchange(row, {});
    }
  }
}

std::vector<std::string> Csv::Texts(const std::string& column) const {
  const auto place = std::ranges::find(header, column);
  if (place == header.end()) throw std::runtime_error("there is no column " + column);
  std::vector<std::string> cells;
  cells.reserve(rows.size());
  for (const auto& row : rows) cells.push_back(row.at(place - header.begin()));
  return cells;
}

std::vector<double> Csv::Numbers(const std::string& column) const {
  std::vector<double> numbers;
  for (const std::string& cell : Texts(column)) numbers.push_back(std::stod(cell));
  return numbers;
}

}  // namespace hmcd::test
