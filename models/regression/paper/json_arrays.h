#ifndef HMCD_MODELS_REGRESSION_PAPER_JSON_ARRAYS_H_
#define HMCD_MODELS_REGRESSION_PAPER_JSON_ARRAYS_H_

#include <cstdint>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace hmcd::regression {

// A JSON object of numbers and arrays. Errors name the entry at fault, counting from 1.
class JsonArrays {
 public:
  static absl::StatusOr<JsonArrays> Parse(absl::string_view text);

  std::vector<std::string> Keys() const;
  bool Has(const std::string& key) const;

  absl::StatusOr<double> Number(const std::string& key) const;
  // The columns of an array of rows. An array of numbers is one column.
  absl::StatusOr<std::vector<std::vector<double>>> Columns(const std::string& key) const;

  struct Labels {
    std::vector<std::string> levels;  // Sorted: by value if all are numbers, else by code point.
    std::vector<int32_t> codes;
  };
  // An array of numbers or strings.
  absl::StatusOr<Labels> Categories(const std::string& key) const;

 private:
  explicit JsonArrays(std::shared_ptr<const nlohmann::json> object) : object_(std::move(object)) {}
  absl::StatusOr<const nlohmann::json*> Array(const std::string& key) const;

  std::shared_ptr<const nlohmann::json> object_;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_PAPER_JSON_ARRAYS_H_
