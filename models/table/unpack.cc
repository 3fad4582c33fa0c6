#include "models/table/unpack.h"

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <string_view>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "base/status.h"
#include "base/text.h"

namespace hmcd::table {
namespace {

using std::string_view_literals::operator""sv;

constexpr char kGzipMagic[] = "\x1f\x8b";

struct Format {
  std::string_view magic;
  const char* name;
  const char* remedy;
  std::string_view evidence = {};  // Must occur too, where the magic alone proves too little.
};

constexpr char kSaveAs[] = "save the sheet as CSV";
constexpr char kExport[] = "export the table as CSV";
constexpr char kDecompress[] = "unpack it first, or compress it with gzip";
constexpr char kFromPandas[] = "export it as CSV, or load it with pandas and use the Python client";
constexpr char kFromR[] = "in R, save the table with write.csv()";
constexpr char kFromStata[] = "in Stata, save it as CSV with export delimited";

constexpr Format kFormats[] = {
    {"PK\3\4", "an OpenDocument spreadsheet (.ods)", kSaveAs, "opendocument.spreadsheet"},
    {"PK\3\4", "an Excel workbook (.xlsx)", kSaveAs, "xl/"},
    {"PK\3\4", "a zip archive or an Excel workbook (.xlsx)", "unpack it, or save it as CSV"},
    {"\xd0\xcf\x11\xe0", "an Excel workbook (.xls)", kSaveAs},
    {"PAR1", "a Parquet file (.parquet)", kFromPandas, "\0"sv},
    {"ARROW1\0"sv, "an Arrow or Feather file", kFromPandas},
    {"FEA1", "a Feather file", kFromPandas, "\0"sv},
    {"$FL2", "an SPSS file (.sav)", kExport},
    {"$FL3", "an SPSS file (.zsav)", kExport},
    {"<stata_dta>", "a Stata file (.dta)", kFromStata},
    {"q\2\1", "a Stata file (.dta)", kFromStata},
    {"r\2\1", "a Stata file (.dta)", kFromStata},
    {"s\2\1", "a Stata file (.dta)", kFromStata},
    {"\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x60"sv, "a SAS file (.sas7bdat)", kExport},
    {"HEADER RECORD*******", "a SAS transport file (.xpt)", kExport},
    {"RDX2\n", "an R workspace (.RData)", kFromR, "\0"sv},
    {"RDX3\n", "an R workspace (.RData)", kFromR, "\0"sv},
    {"X\n\0\0\0"sv, "an R object (.rds)", kFromR},
    {"MATLAB ", "a MATLAB file (.mat)", kExport, "MAT-file"},
    {"\x93NUMPY", "a NumPy array (.npy)", kExport},
    {"\x89HDF", "an HDF5 file", kExport},
    {"SQLite format 3\0"sv, "an SQLite database", kExport},
    {"%PDF-", "a PDF document", kExport},
    {"BZh", "compressed with bzip2", kDecompress, "1AY&SY"},
    {"\xfd\x37zXZ", "compressed with xz", kDecompress},
    {"\x28\xb5\x2f\xfd", "compressed with zstd", kDecompress},
    {kGzipMagic, "compressed twice", "unpack it first"},
    {"<?xml", "XML", kExport},
    {"<!DOCTYPE", "a web page", "download the CSV file itself"},
    {"<!doctype", "a web page", "download the CSV file itself"},
    {"<html", "a web page", "download the CSV file itself"},
    {"{\"", "JSON", kFromPandas},
    {"{\n", "JSON", kFromPandas},
    {"[{", "JSON", kFromPandas},
    {"[\n", "JSON", kFromPandas},
};

absl::Status RefuseOtherFormats(std::string_view bytes, const std::string& source) {
  for (const Format& format : kFormats) {
    if (bytes.starts_with(format.magic) && bytes.find(format.evidence) != std::string_view::npos) {
      return Invalid(source, " is ", format.name, ", not delimited text; ", format.remedy);
    }
  }
  return absl::OkStatus();
}

absl::Status TooLarge(const ReadOptions& options) {
  return Invalid(options.source, " holds more than the limit of ",
                 Counted(options.max_bytes, "byte"),
                 "; leave out the columns that the model doesn't use, or raise the server's limit");
}

// The size that the last member's trailer claims (RFC 1952), within what deflate can achieve.
uint64_t ClaimedSize(absl::string_view gzip) {
  constexpr uint64_t kBestRatio = 1032;
  uint64_t size = 0;
  for (size_t i = 1; i <= std::min<size_t>(4, gzip.size()); ++i) {
    size = size << 8 | static_cast<unsigned char>(gzip[gzip.size() - i]);
  }
  return std::min(size, kBestRatio * gzip.size());
}

// Reads every member: bgzip and `cat a.gz b.gz` write several.
absl::StatusOr<std::string> Gunzip(absl::string_view gzip, const ReadOptions& options) {
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + 16) != Z_OK) {
    return absl::ResourceExhaustedError("no memory to unpack gzip");
  }
  const absl::Cleanup end = [&stream] { inflateEnd(&stream); };
  std::string text;
  text.reserve(std::min(ClaimedSize(gzip), options.max_bytes));
  char chunk[1 << 16];
  for (;;) {
    stream.next_in = reinterpret_cast<const Bytef*>(gzip.data());
    stream.avail_in = std::min<size_t>(gzip.size(), 1 << 30);
    stream.next_out = reinterpret_cast<Bytef*>(chunk);
    stream.avail_out = sizeof chunk;
    const int result = inflate(&stream, Z_NO_FLUSH);
    if (result != Z_OK && result != Z_STREAM_END) {
      return Invalid(options.source, " is a gzip file that is ",
                     result == Z_BUF_ERROR ? "cut short" : "damaged", "; copy or pack it again");
    }
    gzip.remove_prefix(reinterpret_cast<const char*>(stream.next_in) - gzip.data());
    const size_t produced = sizeof chunk - stream.avail_out;
    if (text.size() + produced > options.max_bytes) return TooLarge(options);
    text.append(chunk, produced);
    if (result != Z_STREAM_END) continue;
    if (gzip.find_first_not_of('\0') == absl::string_view::npos) return text;
    inflateReset(&stream);
  }
}

}  // namespace

absl::StatusOr<absl::string_view> Unpack(absl::string_view bytes, const ReadOptions& options,
                                         std::string& storage) {
  if (absl::StartsWith(bytes, kGzipMagic)) {
    HMCD_ASSIGN_OR_RETURN(storage, Gunzip(bytes, options));
    bytes = storage;
  }
  if (bytes.size() > options.max_bytes) return TooLarge(options);
  HMCD_RETURN_IF_ERROR(RefuseOtherFormats({bytes.data(), bytes.size()}, options.source));
  return bytes;
}

}  // namespace hmcd::table
