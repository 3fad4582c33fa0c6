#ifndef HMCD_MODELS_TABLE_TABLE_H_
#define HMCD_MODELS_TABLE_TABLE_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "base/remarks.h"

namespace hmcd::table {

enum class ColumnType { kNumber, kLogical, kText };

inline constexpr int32_t kMissingCode = -1;
inline constexpr char kNoMark = '\0';  // In place of a decimal mark.

// A fault in one column matters only to a model that uses the column, so it is kept here instead
// of failing the read.
struct Column {
  std::string name;
  ColumnType type = ColumnType::kNumber;

  // kNumber and kLogical (0 or 1): one per row, finite, or NaN where the cell is missing.
  std::vector<double> numbers;

  // kText: one per row, an index into `labels` or kMissingCode.
  std::vector<int32_t> codes;
  std::vector<std::string> labels;  // Distinct, valid UTF-8, and each in use.
  bool has_given_order = false;     // The labels are a factor's levels, in order.

  // kText: an error naming a cell, if the column looks like numbers gone wrong ("4o", "12%", a
  // date). Such a column serves only where a category is asked for: in factor(), as a group, or
  // with given levels.
  absl::Status not_a_category;

  // An error if the column cannot be used at all, as when its name stands twice in the header.
  absl::Status unusable;

  Remarks remarks;  // For the user, if the column is used.

  // In a subset: the first level that the column has as a factor in the whole table.
  std::string baseline_of_whole = {};

  bool holds_dates = false;  // kText with no given order: all labels are ISO dates.
  char decimal = kNoMark;    // kNumber: the mark that its cells in a file were read with, if any.
};

struct Table {
  std::string source;  // What messages call the data: "data.csv".
  size_t rows = 0;
  std::vector<Column> columns;
  // For each row, the line where it starts, from 1. Empty if the table is not from a file.
  std::vector<uint32_t> lines;
  Remarks remarks;
  // If it is a subset: each row's number in the whole, from 0.
  std::vector<uint32_t> origins = {};

  char decimal = kNoMark;     // The mark that was given for the file, or that its cells show.
  std::string encoding = {};  // That of the file, unless it is a form of Unicode.

  // "line 14", or "row 13 (from 0)".
  std::string Place(size_t row) const {
    return lines.empty() ? absl::StrCat("row ", origins.empty() ? row : origins[row], " (from 0)")
                         : absl::StrCat("line ", lines[row]);
  }
  // "data.csv line 14".
  std::string Where(size_t row) const { return absl::StrCat(source, " ", Place(row)); }
};

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_TABLE_H_
