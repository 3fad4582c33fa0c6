#ifndef HMCD_FORMS_CSV_H_
#define HMCD_FORMS_CSV_H_

#include <cstdint>
#include <span>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "forms/sinks.h"

namespace hmcd::forms {

// `text` as a cell of RFC 4180 CSV. If a spreadsheet would run it as a formula, it gets a leading
// apostrophe.
std::string CsvCell(absl::string_view text);

// Writes CSV a cell at a time. Lines end with a line feed.
class CsvWriter {
 public:
  explicit CsvWriter(TextSink& output) : output_(output) {}

  CsvWriter& Text(absl::string_view text);
  CsvWriter& Texts(std::span<const std::string> texts);
  CsvWriter& Integer(int64_t value);
  // The shortest form that reads back exactly; or NaN, Inf or -Inf, which R and Python both read.
  CsvWriter& Number(double value);
  // Likewise, but NaN leaves the cell empty.
  CsvWriter& NumberOrBlank(double value);
  // Row `row` of a column-major matrix with `rows` rows.
  CsvWriter& MatrixRow(std::span<const double> matrix, size_t rows, size_t row);

  absl::Status EndRow();

 private:
  CsvWriter& Cell(absl::string_view cell);

  TextSink& output_;
  std::string row_;  // With a comma after each cell.
};

}  // namespace hmcd::forms

#endif  // HMCD_FORMS_CSV_H_
