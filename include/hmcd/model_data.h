#ifndef HMCD_MODEL_DATA_H_
#define HMCD_MODEL_DATA_H_

#include <cmath>
#include <cstdint>
#include <nlohmann/json.hpp>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "hmcd/json_text.h"

namespace hmcd {

// A job's JSON data. An entry that is missing, or has another shape, throws an exception that names
// it, and the job is refused with that message.
class ModelData {
 public:
  explicit ModelData(std::string_view text)
      : json_(nlohmann::json::parse(internal::QuoteNonFinite(text))) {}

  bool Has(const std::string& key) const { return json_.contains(key); }

  // May be NaN or infinite.
  double Number(const std::string& key) const { return AsNumber(Scalar(key), Quoted(key)); }
  int64_t Integer(const std::string& key) const { return AsInteger(Scalar(key), Quoted(key)); }
  std::vector<double> Numbers(const std::string& key) const {
    return Each(Entry(key), Quoted(key), AsNumber);
  }
  std::vector<int64_t> Integers(const std::string& key) const {
    return Each(Entry(key), Quoted(key), AsInteger);
  }

  // An array of rows of equal length.
  std::vector<std::vector<double>> Rows(const std::string& key) const {
    const auto as_row = [](const Json& row, const std::string& place) {
      return Each(row, place, AsNumber);
    };
    std::vector<std::vector<double>> rows = Each(Entry(key), Quoted(key), as_row);
    for (const std::vector<double>& row : rows) {
      if (row.size() != rows[0].size()) Refuse(Quoted(key), "have rows of equal length");
    }
    return rows;
  }

  // For anything else. NaN and Infinity are strings in it.
  const nlohmann::json& json() const { return json_; }

 private:
  using Json = nlohmann::json;

  static std::string Quoted(const std::string& key) { return '"' + key + '"'; }

  [[noreturn]] static void Refuse(const std::string& place, const char* rule) {
    throw std::invalid_argument(place + " must " + rule);
  }

  const Json& Entry(const std::string& key) const {
    if (!Has(key)) throw std::invalid_argument("the data have no " + Quoted(key));
    return json_.at(key);
  }

  // R's jsonlite writes a number as an array of one.
  const Json& Scalar(const std::string& key) const {
    const Json& entry = Entry(key);
    return entry.is_array() && entry.size() == 1 ? entry[0] : entry;
  }

  static double AsNumber(const Json& value, const std::string& place) {
    if (value.is_number()) return value.get<double>();
    if (value.is_boolean()) return value.get<bool>();
    if (value == "NaN") return NAN;
    if (value == "Inf" || value == "Infinity") return INFINITY;
    if (value == "-Inf" || value == "-Infinity") return -INFINITY;
    Refuse(place, "be a number");
  }

  static int64_t AsInteger(const Json& value, const std::string& place) {
    const double number = AsNumber(value, place);
    if (number != std::round(number) || std::abs(number) > 0x1p53)
      Refuse(place, "be a whole number");
    return static_cast<int64_t>(number);
  }

  template <typename Reader>
  static auto Each(const Json& array, const std::string& place, Reader read)
      -> std::vector<decltype(read(array, place))> {
    if (!array.is_array()) Refuse(place, "be an array");
    std::vector<decltype(read(array, place))> items;
    items.reserve(array.size());
    for (const Json& item : array)
      items.push_back(read(item, place + "[" + std::to_string(items.size() + 1) + "]"));
    return items;
  }

  Json json_;
};

}  // namespace hmcd

#endif  // HMCD_MODEL_DATA_H_
