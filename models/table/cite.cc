#include "models/table/cite.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/text.h"

namespace hmcd::table {

namespace {

size_t FirstRow(const Column& column, size_t label) {
  return std::ranges::find(column.codes, static_cast<int32_t>(label)) - column.codes.begin();
}

}  // namespace

std::string Cite(const Table& table, const Column& column, size_t label) {
  return absl::StrCat(table.Where(FirstRow(column, label)), ", column ", Quoted(column.name), ": ",
                      Quoted(column.labels[label]));
}

std::string Mention(const Table& table, const Column& column, size_t label) {
  return absl::StrCat(Quoted(column.labels[label]), " on ", table.Place(FirstRow(column, label)));
}

std::string FactorHint(const Column& column) {
  const auto is_plain = [](char c) {
    return absl::ascii_isalnum(c) || c == '_' || c == '.' || (c & 0x80) != 0;
  };
  const std::string quoted = Quoted(column.name);
  const char* tick = std::ranges::all_of(column.name, is_plain) ? "" : "`";
  return absl::StrCat("; for a category, write factor(", tick, quoted.substr(1, quoted.size() - 2),
                      tick, ")");
}

}  // namespace hmcd::table
