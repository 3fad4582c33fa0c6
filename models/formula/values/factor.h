#ifndef HMCD_MODELS_FORMULA_VALUES_FACTOR_H_
#define HMCD_MODELS_FORMULA_VALUES_FACTOR_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace hmcd::formula {

struct Factor {
  std::vector<std::string> levels;
  std::vector<int32_t> codes;  // For each row, an index into `levels`.

  const std::string& LevelOfRow(size_t row) const { return levels[codes[row]]; }
};

// The number that `text` would be in a column of numbers, unless that depends on the file: "1,234".
std::optional<double> ParseNumber(absl::string_view text);

// The level that a number stands for: "2005", "0.25".
std::string NumberLabel(double number);

// These give only levels that occur: in numerical order if all are numbers, else by code point.
Factor FactorOfNumbers(std::span<const double> numbers);
Factor FactorOfLabels(std::span<const std::string> labels, std::vector<int32_t> codes);

// Both FALSE and TRUE, whether they occur or not.
Factor FactorOfLogicals(std::span<const double> logicals);

Factor WithoutUnusedLevels(Factor factor);

// The same values, with `first` as the first levels and any others after them. Levels of `factor`
// that have the same text become one.
Factor Recoded(Factor factor, std::vector<std::string> first);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_VALUES_FACTOR_H_
