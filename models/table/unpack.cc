#include "models/table/unpack.h"

#include <isa-l/igzip_lib.h>

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string_view>

#include "absl/strings/match.h"
#include "base/status.h"
#include "models/table/limits.h"

namespace hmcd::table {
namespace {

struct Inflated {
  enum { kWhole, kTooLarge, kCutShort, kDamaged } outcome;
  uint64_t size;  // As far as it got.
};

// What a table may unpack to, of which so many bytes have been read.
uint64_t Plausible(uint64_t packed) { return (16 << 20) + 20 * packed; }

// What the last member's trailer says of its size (RFC 1952). Only a hint.
uint64_t ClaimedSize(absl::string_view gzip) {
  uint64_t size = 0;
  for (size_t i = 1; i <= std::min<size_t>(4, gzip.size()); ++i) {
    size = size << 8 | static_cast<unsigned char>(gzip[gzip.size() - i]);
  }
  return size;
}

// Unpacks every member, as bgzip and `cat a.gz b.gz` write several, and stops past `most` bytes.
// It appends them to `text`, but if `wary`, only counts from where they pack better than any real
// table, so that a small file without end costs no memory.
Inflated Inflate(absl::string_view gzip, uint64_t most, bool wary, std::string& text) {
  const size_t packed = gzip.size();
  if (wary) text.reserve(std::min({ClaimedSize(gzip), Plausible(packed), most}));
  bool keeps = true;
  const auto state = std::make_unique<inflate_state>();
  std::string chunk(1 << 18, '\0');
  uint64_t size = 0;
  for (bool new_member = true;;) {
    if (new_member) {
      isal_inflate_init(state.get());
      state->crc_flag = ISAL_GZIP;
    }
    const auto offered = static_cast<uint32_t>(std::min<size_t>(gzip.size(), 1 << 30));
    state->next_in = reinterpret_cast<uint8_t*>(const_cast<char*>(gzip.data()));
    state->avail_in = offered;
    state->next_out = reinterpret_cast<uint8_t*>(chunk.data());
    state->avail_out = chunk.size();
    if (isal_inflate(state.get()) != ISAL_DECOMP_OK) return {Inflated::kDamaged, size};
    gzip.remove_prefix(offered - state->avail_in);
    const size_t produced = chunk.size() - state->avail_out;
    size += produced;
    if (size > most) return {Inflated::kTooLarge, size};
    keeps = keeps && (!wary || size <= Plausible(packed - gzip.size()));
    if (keeps) text.append(chunk, 0, produced);

    new_member = state->block_state == ISAL_BLOCK_FINISH;
    if (new_member && gzip.find_first_not_of('\0') == absl::string_view::npos)
      return {Inflated::kWhole, size};
    if (!new_member && produced == 0 && state->avail_in == offered)
      return {gzip.empty() ? Inflated::kCutShort : Inflated::kDamaged, size};
  }
}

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

absl::StatusOr<std::string> Gunzip(absl::string_view gzip, const ReadOptions& options) {
  const uint64_t most = std::min(options.max_bytes, options.max_memory);
  std::string text;
  const Inflated inflated = Inflate(gzip, most, /*wary=*/true, text);
  if (inflated.outcome == Inflated::kTooLarge) {
    return most == options.max_bytes ? TooManyBytes(options.source, most)
                                     : TooMuchMemory(options, "unpacked");
  }
  if (inflated.outcome != Inflated::kWhole) {
    return Invalid(options.source, " is a gzip file that is ",
                   inflated.outcome == Inflated::kCutShort ? "cut short" : "damaged",
                   "; copy or pack it again");
  }
  if (text.size() == inflated.size) return text;
  text.clear();
  text.reserve(inflated.size);
  Inflate(gzip, most, /*wary=*/false, text);
  return text;
}

}  // namespace

absl::StatusOr<absl::string_view> Unpack(absl::string_view bytes, const ReadOptions& options,
                                         std::string& storage) {
  if (absl::StartsWith(bytes, kGzipMagic)) {
    HMCD_ASSIGN_OR_RETURN(storage, Gunzip(bytes, options));
    bytes = storage;
  }
  if (bytes.size() > options.max_bytes) return TooManyBytes(options.source, options.max_bytes);
  HMCD_RETURN_IF_ERROR(RefuseOtherFormats({bytes.data(), bytes.size()}, options.source));
  return bytes;
}

}  // namespace hmcd::table
