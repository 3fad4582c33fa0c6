#include "models/regression/paper/json_arrays.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <nlohmann/json.hpp>
#include <optional>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "base/status.h"
#include "base/text.h"
#include "models/json.h"

namespace hmcd::regression {
namespace {

using nlohmann::json;

std::optional<double> AsNumber(const json& value) {
  if (value.is_boolean()) return value.get<bool>();
  if (value.is_number()) return value.get<double>();
  return std::nullopt;
}

template <typename... Place>
absl::Status NotANumber(const json& value, const Place&... place) {
  return Invalid(place..., " is ",
                 value.is_string() ? Quoted(value.get<std::string>()) : value.type_name(),
                 "; it must be a finite number");
}

std::string Label(const json& value) {
  if (value.is_string()) return value.get<std::string>();
  if (!value.is_number_float()) return value.dump();
  const auto number = value.get<double>();
  return number == std::round(number) ? absl::StrFormat("%.0f", number) : Shortest(number);
}

}  // namespace

absl::StatusOr<JsonArrays> JsonArrays::Parse(absl::string_view text) {
  HMCD_ASSIGN_OR_RETURN(json object, ParseJsonObject(text));
  return JsonArrays(std::make_shared<const json>(std::move(object)));
}

std::vector<std::string> JsonArrays::Keys() const {
  std::vector<std::string> keys;
  for (const auto& item : object_->items()) keys.push_back(item.key());
  return keys;
}

bool JsonArrays::Has(const std::string& key) const { return object_->contains(key); }

absl::StatusOr<double> JsonArrays::Number(const std::string& key) const {
  const json& given = object_->at(key);
  // R's jsonlite writes a number as an array of one.
  const json& value = given.is_array() && given.size() == 1 ? given[0] : given;
  if (!value.is_number()) return NotANumber(value, Quoted(key));
  return value.get<double>();
}

absl::StatusOr<const json*> JsonArrays::Array(const std::string& key) const {
  if (!Has(key)) return Invalid("the data have no ", Quoted(key));
  const json& array = object_->at(key);
  if (!array.is_array() || array.empty())
    return Invalid(Quoted(key), " must be an array with an entry for each row");
  return &array;
}

absl::StatusOr<std::vector<std::vector<double>>> JsonArrays::Columns(const std::string& key) const {
  HMCD_ASSIGN_OR_RETURN(const json* rows, Array(key));
  const auto width = [](const json& row) { return row.is_array() ? row.size() : 1; };
  std::vector<std::vector<double>> columns(width(rows->front()));
  if (columns.empty()) return Invalid(Quoted(key), " row 1 is empty");
  for (size_t i = 0; i < rows->size(); ++i) {
    const json& row = (*rows)[i];
    if (width(row) != columns.size()) {
      return Invalid(Quoted(key), " row ", i + 1, " has ",
                     Counted(static_cast<int64_t>(width(row)), "value"), ", but row 1 has ",
                     columns.size());
    }
    for (size_t j = 0; j < columns.size(); ++j) {
      const json& cell = row.is_array() ? row[j] : row;
      const std::optional<double> number = AsNumber(cell);
      if (!number)
        return NotANumber(cell, Quoted(key), " row ", i + 1,
                          row.is_array() ? absl::StrCat(", column ", j + 1) : "");
      columns[j].push_back(*number);
    }
  }
  return columns;
}

absl::StatusOr<JsonArrays::Labels> JsonArrays::Categories(const std::string& key) const {
  HMCD_ASSIGN_OR_RETURN(const json* values, Array(key));
  std::map<std::string, int32_t> codes;
  for (size_t i = 0; i < values->size(); ++i) {
    const json& value = (*values)[i];
    if (!value.is_string() && !value.is_number()) {
      return Invalid(Quoted(key), " row ", i + 1, " is ", value.type_name(),
                     "; it must be a number or a string");
    }
    codes.emplace(Label(value), 0);
  }

  Labels labels;
  for (const auto& [level, code] : codes) labels.levels.push_back(level);
  const auto value_of = [](const std::string& level) {
    double value = 0;
    return absl::SimpleAtod(level, &value) ? value : NAN;
  };
  if (std::ranges::all_of(labels.levels, [&](const std::string& level) {
        return std::isfinite(value_of(level));
      })) {
    std::ranges::stable_sort(labels.levels, {}, value_of);
  }
  for (size_t code = 0; code < labels.levels.size(); ++code)
    codes[labels.levels[code]] = static_cast<int32_t>(code);
  for (const json& value : *values) labels.codes.push_back(codes[Label(value)]);
  return labels;
}

}  // namespace hmcd::regression
