#include "models/formula/syntax/lexer.h"

#include <algorithm>
#include <charconv>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "base/text.h"

namespace hmcd::formula {
namespace {

// A symbol comes before those that it starts with.
constexpr absl::string_view kSymbols[] = {
    "%in%", "%/%", "%%", "**", "||", "&&", "==", "!=", "<=", ">=", "~", "+", "-",
    "*",    "/",   ":",  "^",  "|",  "&",  "!",  "<",  ">",  "(",  ")", ",", "="};

constexpr absl::string_view kReservedWords[] = {"if",    "else", "repeat",   "while", "for",
                                                "in",    "next", "function", "break", "TRUE",
                                                "FALSE", "NULL", "Inf",      "NaN",   "NA"};

constexpr absl::string_view kPackages[] = {"splines::", "stats::", "MASS::", "mgcv::", "brms::"};

bool StartsWord(unsigned char c) { return absl::ascii_isalpha(c) || c == '.' || c >= 0x80; }
bool ContinuesWord(unsigned char c) { return StartsWord(c) || absl::ascii_isdigit(c) || c == '_'; }

bool StartsNumber(absl::string_view text) {
  const size_t digit = text.size() > 1 && text[0] == '.' ? 1 : 0;
  return absl::ascii_isdigit(text[digit]);
}

class Lexer {
 public:
  explicit Lexer(absl::string_view formula) : formula_(formula), rest_(formula) {}

  absl::StatusOr<Token> Next() {
    rest_ = absl::StripLeadingAsciiWhitespace(rest_);
    place_ = {formula_, formula_.size() - rest_.size()};
    if (rest_.empty()) return Token{Token::kEnd, place_, ""};
    if (StartsNumber(rest_)) return Number();
    if (StartsWord(rest_[0]) || rest_[0] == '_') return Word();
    if (rest_[0] == '`') return Quotation(Token::kBackticked);
    if (rest_[0] == '"' || rest_[0] == '\'') return Quotation(Token::kString);
    return Symbol();
  }

 private:
  std::string Take(size_t bytes) {
    std::string taken(rest_.substr(0, bytes));
    rest_.remove_prefix(bytes);
    return taken;
  }

  Token Word() {
    Token word{Token::kWord, place_, ""};
    for (const absl::string_view package : kPackages) {
      if (word.package.empty() && absl::ConsumePrefix(&rest_, package)) word.package = package;
    }
    word.text = Take(absl::c_find_if_not(rest_, ContinuesWord) - rest_.begin());
    return word;
  }

  absl::StatusOr<Token> Number() {
    double number = 0;
    const auto [end, error] = std::from_chars(rest_.begin(), rest_.end(), number);
    if (error != std::errc()) return place_.Error("this number is out of range");
    std::string text = Take(end - rest_.begin());
    if (absl::StartsWith(rest_, "L")) Take(1);
    if (!rest_.empty() && ContinuesWord(rest_[0])) {
      return place_.Error("a name that starts with a digit goes in backticks");
    }
    return Token{Token::kNumber, place_, std::move(text), number};
  }

  absl::StatusOr<Token> Quotation(Token::Kind kind) {
    std::string text;
    for (size_t at = 1; at < rest_.size(); ++at) {
      if (rest_[at] == rest_[0]) {
        rest_.remove_prefix(at + 1);
        return Token{kind, place_, std::move(text)};
      }
      if (rest_[at] == '\\' && at + 1 < rest_.size()) ++at;
      text += rest_[at];
    }
    return place_.Error("this ", rest_.substr(0, 1), " is never closed");
  }

  absl::StatusOr<Token> Symbol() {
    for (const absl::string_view symbol : kSymbols) {
      if (!absl::StartsWith(rest_, symbol)) continue;
      std::string text = Take(symbol.size());
      return Token{Token::kSymbol, place_, text == "**" ? "^" : std::move(text)};
    }
    return place_.Error(Quoted(rest_.substr(0, 1)),
                        " has no meaning in a formula; a name that holds it goes in backticks");
  }

  absl::string_view formula_;
  absl::string_view rest_;
  Place place_;  // Of the token being read.
};

}  // namespace

absl::StatusOr<std::vector<Token>> Tokenize(absl::string_view formula) {
  Lexer lexer(formula);
  std::vector<Token> tokens;
  do {
    HMCD_ASSIGN_OR_RETURN(Token token, lexer.Next());
    tokens.push_back(std::move(token));
  } while (tokens.back().kind != Token::kEnd);
  return tokens;
}

bool IsPlainName(absl::string_view name) {
  return !name.empty() && StartsWord(name[0]) && !StartsNumber(name) &&
         absl::c_all_of(name, ContinuesWord) && !absl::c_linear_search(kReservedWords, name);
}

}  // namespace hmcd::formula
