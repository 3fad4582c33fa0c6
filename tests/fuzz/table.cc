#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <string>

#include "base/utf8.h"
#include "models/table/read.h"
#include "tests/fuzz/targets.h"

namespace hmcd::fuzz {
namespace {

// The first byte chooses them; "@" chooses none.
table::ReadOptions OptionsOf(unsigned char choice) {
  choice ^= '@';
  table::ReadOptions options;
  options.max_bytes = 1 << 16;
  options.delimiter = std::array{"", ",", ";", "space"}[choice & 3];
  options.decimal = std::array{"", "", ".", ","}[choice >> 2 & 3];
  options.encoding = std::array{"", "", "utf-16", "shift_jis"}[choice >> 4 & 3];
  if (choice & 64) options.skip = 1;
  if (choice & 128) {
    options.missing = {"-999", "?"};
    options.holds_codes = [](absl::string_view /*name*/) { return true; };
    options.keeps_empty_rows = true;
  }
  return options;
}

bool IsText(absl::string_view text) { return Utf8Prefix(text) == text.size(); }

void CheckRemarks(const Remarks& remarks) {
  for (const std::string& note : remarks.notes) Require(IsText(note), "notes are UTF-8");
  for (const Warning& warning : remarks.warnings)
    Require(IsText(warning.message), "warnings are UTF-8");
}

void CheckColumn(const table::Column& column, size_t rows) {
  Require(!column.name.empty() && IsText(column.name), "a name is UTF-8");
  Require(IsText(column.not_a_category.message()), "an objection is UTF-8");
  CheckRemarks(column.remarks);
  if (column.type != table::ColumnType::kText) {
    Require(column.numbers.size() == rows, "a number for each row");
    Require(std::ranges::none_of(column.numbers, [](double x) { return std::isinf(x); }),
            "numbers are finite or missing");
    return;
  }
  Require(column.codes.size() == rows, "a code for each row");
  std::set<int32_t> used(column.codes.begin(), column.codes.end());
  used.erase(table::kMissingCode);
  Require(used.size() == column.labels.size(), "each label is in use");
  Require(used.empty() || (*used.begin() == 0 && *used.rbegin() + 1 == std::ssize(used)),
          "codes index labels");
  Require(std::set(column.labels.begin(), column.labels.end()).size() == used.size(),
          "labels are distinct");
  Require(std::ranges::all_of(column.labels, IsText), "labels are UTF-8");
}

}  // namespace

void Table(absl::string_view bytes) {
  if (bytes.empty()) return;
  const absl::StatusOr<table::Table> read = table::Read(bytes.substr(1), OptionsOf(bytes[0]));
  if (!read.ok()) {
    Require(absl::IsInvalidArgument(read.status()), "a refusal blames the input");
    return Require(IsText(read.status().message()), "a refusal is UTF-8");
  }
  Require(read->rows > 0 && read->lines.size() == read->rows, "a line for each row");
  Require(std::ranges::is_sorted(read->lines), "lines ascend");
  CheckRemarks(read->remarks);
  for (const table::Column& column : read->columns) CheckColumn(column, read->rows);
}

}  // namespace hmcd::fuzz
