#ifndef HMCD_MODELS_FORMULA_SYNTAX_LEXER_H_
#define HMCD_MODELS_FORMULA_SYNTAX_LEXER_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "models/formula/syntax/place.h"

namespace hmcd::formula {

struct Token {
  enum Kind { kWord, kBackticked, kString, kNumber, kSymbol, kEnd };

  Kind kind = kEnd;
  Place place;
  std::string text;  // Without quotes and escapes.
  double number = 0;
  absl::string_view package = {};  // What stood before a word: "splines::".

  bool Is(absl::string_view symbol) const { return kind == kSymbol && text == symbol; }
};

// The last token is kEnd. Places point into `formula`.
absl::StatusOr<std::vector<Token>> Tokenize(absl::string_view formula);

// Whether R reads `name` as a name without backticks.
bool IsPlainName(absl::string_view name);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_SYNTAX_LEXER_H_
