#ifndef HMCD_MODELS_TABLE_LOOKALIKE_H_
#define HMCD_MODELS_TABLE_LOOKALIKE_H_

#include <string>

#include "absl/strings/string_view.h"

namespace hmcd::table {

// What a cell that isn't a number resembles.
enum class Lookalike {
  kWord,
  kDecorated,  // A number with something around it: "<5", "2+", "12 kg", "4o".
  kInfinite,
  kPercentage,
  kMoney,
  kDate,  // Or a time.
  kSpreadsheetError,
};

Lookalike Resembles(absl::string_view cell);

// The end of a sentence that starts with such a cell: why it can't be used, and what to do.
std::string Objection(Lookalike kind);

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_LOOKALIKE_H_
