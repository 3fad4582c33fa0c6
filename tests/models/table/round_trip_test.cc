#include <algorithm>
#include <cmath>
#include <random>
#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "base/text.h"
#include "tests/models/table/reading.h"

namespace hmcd::table {
namespace {

class Dice {
 public:
  explicit Dice(uint64_t seed) : engine_(seed) {}

  int Below(size_t limit) { return static_cast<int>(engine_() % limit); }
  bool OneIn(int times) { return Below(times) == 0; }
  std::string Pick(const std::vector<std::string>& choices) {
    return choices[Below(choices.size())];
  }

 private:
  std::mt19937_64 engine_;
};

const std::vector<std::string> kLabels = {"a",    "São Paulo", "x, y",       "p;q",  "say \"hi\"",
                                          "t\tu", "a|b",       "two\nlines", "C:\\", "<b>"};

// Odd sixteenths have four decimals, so that no decimal mark could set off thousands.
double RandomNumber(Dice& dice) {
  const double whole = dice.Below(200'000) - 100'000;
  return dice.OneIn(3) ? whole : whole + (2 * dice.Below(8) + 1) / 16.0;
}

// The first column holds numbers and has no gaps, or a row could be empty.
Column RandomColumn(Dice& dice, int index, size_t rows) {
  Column column;
  column.name = absl::StrCat(dice.Pick({"x", "größe ", "dose, mg "}), index);
  column.type = static_cast<ColumnType>(index == 0 ? 0 : dice.Below(3));
  column.labels = kLabels;
  for (size_t row = 0; row < rows; ++row) {
    const bool missing = index > 0 && dice.OneIn(8);
    if (column.type == ColumnType::kText) {
      column.codes.push_back(missing ? kMissingCode : dice.Below(kLabels.size()));
    } else {
      const double value = column.type == ColumnType::kNumber ? RandomNumber(dice) : dice.Below(2);
      column.numbers.push_back(missing ? std::nan("") : value);
    }
  }
  return column;
}

Table RandomTable(Dice& dice) {
  Table table;
  table.rows = 2 + dice.Below(dice.OneIn(10) ? 300 : 8);
  for (int i = 0, count = 2 + dice.Below(5); i < count; ++i) {
    table.columns.push_back(RandomColumn(dice, i, table.rows));
  }
  return table;
}

// Saves tables in one random dialect.
class Writer {
 public:
  explicit Writer(Dice& dice) : dice_(dice) {}

  std::string Bytes(const Table& table) {
    std::string text =
        dice_.Pick({"", "", "Results" + newline_, "# a, b; c" + newline_ + newline_});
    std::vector<std::string> cells;
    cells.reserve(table.columns.size());
    for (const Column& column : table.columns) cells.push_back(column.name);
    text += Line(cells);
    for (size_t row = 0; row < table.rows; ++row) {
      cells.clear();
      for (const Column& column : table.columns) cells.push_back(Cell(column, row));
      text += Line(cells) + (dice_.OneIn(10) ? newline_ : "");
    }
    const std::string encoding = dice_.Pick({"UTF-8", "UTF-16", "WINDOWS-1252"});
    text = Encoded(text, encoding.c_str());
    return dice_.OneIn(20) ? Gzipped(text) : text;
  }

 private:
  std::string Cell(const Column& column, size_t row) {
    if (column.type == ColumnType::kText) {
      return column.codes[row] == kMissingCode ? missing_ : column.labels[column.codes[row]];
    }
    const double value = column.numbers[row];
    if (std::isnan(value)) return missing_;
    if (column.type == ColumnType::kLogical) return value == 1 ? "TRUE" : "False";
    return absl::StrReplaceAll(Shortest(value), {{".", decimal_}});
  }

  std::string Line(std::vector<std::string> cells) {
    const std::string special = delimiter_ + (delimiter_ == " " ? "\t\"\n" : "\"\n");
    for (std::string& cell : cells) {
      const bool invisible = cell.empty() && delimiter_ == " ";
      if (quote_all_ || invisible || cell.find_first_of(special) != std::string::npos) {
        cell =
            absl::StrCat("\"", absl::StrReplaceAll(cell, {{"\"", "\"\""}, {"\n", newline_}}), "\"");
      }
    }
    return absl::StrJoin(cells, delimiter_ + padding_) + (trailing_ ? delimiter_ : "") + newline_;
  }

  Dice& dice_;
  std::string delimiter_ = dice_.Pick({",", ";", "\t", "|", " "});
  std::string decimal_ = dice_.Pick({".", ","});
  std::string newline_ = dice_.Pick({"\n", "\r\n", "\r"});
  std::string missing_ = dice_.Pick({"", "NA", ".", "#N/A"});
  std::string padding_ = dice_.Pick({"", "", " "});
  bool quote_all_ = dice_.OneIn(4);
  bool trailing_ = dice_.OneIn(6);
};

TEST(RoundTrip, RandomTablesInRandomDialects) {
  for (uint64_t seed = 0; seed < 5000; ++seed) {
    Dice dice(seed);
    const Table table = RandomTable(dice);
    const std::string bytes = Writer(dice).Bytes(table);
    ASSERT_EQ(ContentsOf(bytes), Contents(table)) << "seed " << seed << ":\n" << bytes;
  }
}

TEST(RoundTrip, DamagedFilesGiveAWholeTableOrAnError) {
  for (uint64_t seed = 0; seed < 5000; ++seed) {
    Dice dice(seed);
    const Table original = RandomTable(dice);
    std::string bytes = Writer(dice).Bytes(original);
    for (int i = 0; i < 3 && !bytes.empty(); ++i) {
      const int at = dice.Below(bytes.size());
      const int length = dice.Below(30);
      bytes.replace(at, length, dice.Pick({"", "\"", ",", "\n", "#", "\xc3"}));
    }
    const absl::StatusOr<Table> table = Read(bytes, {});
    if (!table.ok()) {
      ASSERT_EQ(table.status().code(), absl::StatusCode::kInvalidArgument) << "seed " << seed;
      continue;
    }
    for (const Column& column : table->columns) {
      ASSERT_EQ(column.numbers.size() + column.codes.size(), table->rows) << "seed " << seed;
    }
  }
}

}  // namespace
}  // namespace hmcd::table
