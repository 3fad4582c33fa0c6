#ifndef HMCD_FORMS_VALUES_H_
#define HMCD_FORMS_VALUES_H_

#include <charconv>
#include <concepts>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include "base/status.h"
#include "base/text.h"

// The syntax of options' values. Their ranges are for the server to check.
namespace hmcd::forms {

// Whether `text` is decimal digits, perhaps after a minus, with no leading zero.
bool IsWholeNumber(absl::string_view text);

template <std::integral Integer>
absl::StatusOr<Integer> ParseInteger(absl::string_view text) {
  if (!IsWholeNumber(text)) {
    return Invalid(Quoted(text), " is not a whole number in plain digits, with no leading zero");
  }
  Integer value = 0;
  if (std::from_chars(text.begin(), text.end(), value).ec == std::errc()) return value;
  using Limits = std::numeric_limits<Integer>;
  if (text.front() == '-') return Invalid(text, " is below ", Limits::min());
  return Invalid(text, " is above ", Limits::max());
}

// A finite number.
absl::StatusOr<double> ParseNumber(absl::string_view text);

// Finite numbers between commas.
absl::StatusOr<std::vector<double>> ParseNumbers(absl::string_view text);

// One record of RFC 4180 CSV. Spaces around a field don't count, unless they are in its quotes.
absl::StatusOr<std::vector<std::string>> ParseCsvRecord(absl::string_view text);

// The words that an option takes, and what each stands for.
template <typename Value>
struct Choices {
  std::vector<std::pair<std::string, Value>> entries;

  absl::StatusOr<Value> operator()(absl::string_view word) const {
    std::vector<std::string> words;
    for (const auto& [known, value] : entries) {
      if (known == word) return value;
      words.push_back(known);
    }
    return Invalid(Quoted(word), " is unknown; ", Suggestion(word, words));
  }
};

}  // namespace hmcd::forms

#endif  // HMCD_FORMS_VALUES_H_
