#include "forms/csv.h"

#include <charconv>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"

namespace hmcd::forms {
namespace {

bool IsNegativeNumber(absl::string_view text) {
  double number = 0;
  return text.size() > 1 && text[0] == '-' && absl::ascii_isdigit(text[1]) &&
         std::from_chars(text.begin(), text.end(), number).ptr == text.end();
}

}  // namespace

std::string CsvCell(absl::string_view text) {
  const size_t first = text.find_first_not_of(" \t\r\n");
  const bool formula =
      first != text.npos && absl::StrContains("=+-@", text[first]) && !IsNegativeNumber(text);
  const std::string cell = absl::StrCat(formula ? "'" : "", text);
  // A spreadsheet may split at a semicolon or a tab too, and run what follows.
  if (cell.find_first_of(",;\t\"\r\n") == cell.npos) return cell;
  return absl::StrCat("\"", absl::StrReplaceAll(cell, {{"\"", "\"\""}}), "\"");
}

CsvWriter& CsvWriter::Cell(absl::string_view cell) {
  row_.append(cell.data(), cell.size());
  row_ += ',';
  return *this;
}

CsvWriter& CsvWriter::Text(absl::string_view text) { return Cell(CsvCell(output_.Shown(text))); }

CsvWriter& CsvWriter::Texts(std::span<const std::string> texts) {
  for (const std::string& text : texts) Text(text);
  return *this;
}

CsvWriter& CsvWriter::Integer(int64_t value) { return Cell(absl::AlphaNum(value).Piece()); }

CsvWriter& CsvWriter::Number(double value) {
  if (std::isnan(value)) return Cell("NaN");
  if (std::isinf(value)) return Cell(value > 0 ? "Inf" : "-Inf");
  char digits[32];
  const char* end = std::to_chars(digits, digits + sizeof digits, value).ptr;
  return Cell(absl::string_view(digits, end - digits));
}

CsvWriter& CsvWriter::NumberOrBlank(double value) {
  return std::isnan(value) ? Cell("") : Number(value);
}

CsvWriter& CsvWriter::MatrixRow(std::span<const double> matrix, size_t rows, size_t row) {
  for (size_t at = row; at < matrix.size(); at += rows) Number(matrix[at]);
  return *this;
}

absl::Status CsvWriter::EndRow() {
  if (!row_.empty()) row_.pop_back();
  row_ += '\n';
  const absl::Status written = output_.Write(row_);
  row_.clear();
  return written;
}

}  // namespace hmcd::forms
