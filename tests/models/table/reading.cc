#include "tests/models/table/reading.h"

#include <iconv.h>
#include <zlib.h>

#include <cmath>

#include "base/text.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace hmcd::table {
namespace {

std::string Cells(const Column& column) {
  std::string text;
  for (const double number : column.numbers) {
    const bool logical = column.type == ColumnType::kLogical;
    const std::string value = logical ? (number == 1 ? "true" : "false") : Shortest(number);
    absl::StrAppend(&text, " ", std::isnan(number) ? "NA" : value);
  }
  for (const int32_t code : column.codes) {
    text += code == kMissingCode ? " NA" : " [" + column.labels[code] + "]";
  }
  return text;
}

}  // namespace

Table MustRead(const std::string& bytes, ReadOptions options) {
  options.source = "data.csv";
  return test::Ok(Read(bytes, options));
}

std::string RefusalOf(const std::string& bytes, ReadOptions options) {
  options.source = "data.csv";
  return test::Refusal(Read(bytes, options));
}

std::string Contents(const Table& table) {
  std::string text;
  for (const Column& column : table.columns) {
    absl::StrAppend(&text, text.empty() ? "" : " | ", column.name, ":", Cells(column));
  }
  return text;
}

std::string ContentsOf(const std::string& bytes, const ReadOptions& options) {
  const absl::StatusOr<Table> table = Read(bytes, options);
  return table.ok() ? Contents(*table) : table.status().ToString();
}

std::string Said(const Remarks& remarks) {
  std::string text;
  for (const std::string& note : remarks.notes) absl::StrAppend(&text, note, "\n");
  for (const Warning& warning : remarks.warnings) {
    absl::StrAppend(&text, warning.code, ": ", warning.message, "\n");
  }
  return text;
}

std::string Encoded(const std::string& utf8, const char* encoding) {
  std::string bytes(4 * utf8.size() + 4, '\0');
  char* in = const_cast<char*>(utf8.data());
  char* out = bytes.data();
  size_t in_left = utf8.size(), out_left = bytes.size();
  iconv_t converter = iconv_open(encoding, "UTF-8");
  EXPECT_EQ(iconv(converter, &in, &in_left, &out, &out_left), 0) << encoding;
  iconv_close(converter);
  return {bytes.data(), out};
}

std::string Gzipped(const std::string& bytes) {
  const test::ScratchFolder folder;
  const std::filesystem::path path = folder.path() / "data.gz";
  gzFile file = gzopen(path.c_str(), "wb");
  gzwrite(file, bytes.data(), bytes.size());
  EXPECT_EQ(gzclose(file), Z_OK);
  return test::ReadFile(path);
}

}  // namespace hmcd::table
