#ifndef HMCD_TESTS_MODELS_TABLE_READING_H_
#define HMCD_TESTS_MODELS_TABLE_READING_H_

#include <string>

#include "gmock/gmock.h"
#include "models/table/read.h"

namespace hmcd::table {

// These call the bytes "data.csv".
Table MustRead(const std::string& bytes, ReadOptions options = {});
std::string RefusalOf(const std::string& bytes, ReadOptions options = {});

// Names, types and cells, in a form to compare: `x: 1.5 NA | g: [a] [b] | ok: true false`.
std::string Contents(const Table& table);
std::string ContentsOf(const std::string& bytes, const ReadOptions& options = {});

// Notes, then warnings after their codes, one to a line.
std::string Said(const Remarks& remarks);

std::string Encoded(const std::string& utf8, const char* encoding);
std::string Gzipped(const std::string& bytes);

template <typename... Parts>
auto Mentions(const Parts&... parts) {
  return testing::AllOf(testing::HasSubstr(parts)...);
}

}  // namespace hmcd::table

#endif  // HMCD_TESTS_MODELS_TABLE_READING_H_
