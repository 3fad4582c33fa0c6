#ifndef HMCD_MODELS_TABLE_NUMBER_H_
#define HMCD_MODELS_TABLE_NUMBER_H_

#include <optional>

#include "absl/strings/string_view.h"

namespace hmcd::table {

// From here on, a double can't tell every whole number from the next.
inline constexpr double kExactLimit = 0x1p53;

// The quick reading of a number as programs write it, with `decimal` as its mark. It declines codes
// whose spelling may matter: 007, and whole numbers that are too long for a double.
bool ParsePlainNumber(absl::string_view cell, char decimal, double& value);

// Reads a finite number as people write it too: with a plus or a Unicode minus, or with thousands
// set off by spaces, apostrophes, or whichever of "." and "," is not `decimal`.
std::optional<double> ParseNumber(absl::string_view cell, char decimal);

// A cell under either decimal mark.
struct Readings {
  explicit Readings(absl::string_view cell);

  bool is_number() const { return point || comma; }
  bool needs_point() const { return point && !comma; }
  bool needs_comma() const { return comma && !point; }
  bool has_mark() const { return point != comma; }
  bool ambiguous() const { return point && comma && *point != *comma; }
  std::optional<double> With(char decimal) const { return decimal == ',' ? comma : point; }

  std::optional<double> point;
  std::optional<double> comma;
};

// The days from 1970-01-01 to a date such as 2024-03-01, which has no time of day but midnight.
std::optional<double> ParseIsoDate(absl::string_view cell);

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_NUMBER_H_
