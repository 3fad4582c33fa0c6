#ifndef HMCD_MODELS_TABLE_DATE_H_
#define HMCD_MODELS_TABLE_DATE_H_

#include <optional>

#include "absl/strings/string_view.h"

namespace hmcd::table {

// The days from 1970-01-01 to a date such as 2024-03-01, which has no time of day but midnight.
std::optional<double> ParseIsoDate(absl::string_view cell);

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_DATE_H_
