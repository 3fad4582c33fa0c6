#include "forms/values.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"

namespace hmcd::forms {
namespace {

// Takes a field from the front of `text`, and leaves the comma after it.
absl::StatusOr<std::string> ConsumeField(absl::string_view& text) {
  text = absl::StripLeadingAsciiWhitespace(text);
  if (!absl::ConsumePrefix(&text, "\"")) {
    const absl::string_view field = text.substr(0, text.find(','));
    text.remove_prefix(field.size());
    return std::string(absl::StripTrailingAsciiWhitespace(field));
  }
  std::string field;
  while (true) {
    const size_t quote = text.find('"');
    if (quote == text.npos) return Invalid("a quote is not closed");
    absl::StrAppend(&field, text.substr(0, quote));
    text.remove_prefix(quote + 1);
    if (!absl::ConsumePrefix(&text, "\"")) break;
    field += '"';
  }
  text = absl::StripLeadingAsciiWhitespace(text);
  if (text.empty() || text.front() == ',') return field;
  return Invalid("a comma must follow ", Quoted(field), "; write a quote inside quotes twice");
}

}  // namespace

bool IsWholeNumber(absl::string_view text) {
  if (text == "0") return true;
  absl::ConsumePrefix(&text, "-");
  return !text.empty() && text.front() != '0' && std::ranges::all_of(text, absl::ascii_isdigit);
}

absl::StatusOr<double> ParseNumber(absl::string_view text) {
  if (double value = 0; absl::SimpleAtod(text, &value) && std::isfinite(value)) return value;
  return Invalid(Quoted(text), " is not a finite number");
}

absl::StatusOr<std::vector<double>> ParseNumbers(absl::string_view text) {
  std::vector<double> numbers;
  for (const absl::string_view item : absl::StrSplit(text, ',')) {
    HMCD_ASSIGN_OR_RETURN(numbers.emplace_back(), ParseNumber(item));
  }
  return numbers;
}

absl::StatusOr<std::vector<std::string>> ParseCsvRecord(absl::string_view text) {
  std::vector<std::string> fields;
  do {
    HMCD_ASSIGN_OR_RETURN(fields.emplace_back(), ConsumeField(text));
  } while (absl::ConsumePrefix(&text, ","));
  return fields;
}

}  // namespace hmcd::forms
