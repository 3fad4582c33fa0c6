#ifndef HMCD_MODELS_FORMULA_SYNTAX_SYNTAX_H_
#define HMCD_MODELS_FORMULA_SYNTAX_SYNTAX_H_

#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/strings/string_view.h"
#include "models/formula/syntax/lexer.h"
#include "models/formula/syntax/place.h"

namespace hmcd::formula {

// How tightly an operator binds, as in R's ?Syntax.
enum class Precedence {
  kNone,
  kOr,
  kAnd,
  kNot,
  kComparison,
  kSum,
  kProduct,
  kSpecial,  // %in% %% %/%
  kColon,
  kSign,
  kPower,
};

// An expression as it was written.
struct Node {
  enum Kind {
    kName,
    kDot,
    kNumber,
    kLogical,
    kString,
    kParentheses,
    kUnary,
    kCall,
    // Operands joined by operators of one precedence, read from the left. `a + b + … + z` is one
    // node, so the depth of a tree follows the nesting of its text and not its length.
    kChain,
  };

  Kind kind = kName;
  Place place{};
  std::string text{};  // The name, the string, the function or the unary operator.
  double number = 0;   // kNumber and kLogical.
  std::vector<Node> children{};

  // kChain: `operators[i]` stands between `children[i]` and `children[i + 1]`.
  std::vector<Token> operators{};
  Precedence precedence = Precedence::kNone;

  // An argument of a call: the parameter that it fills, and whether it named it.
  std::string parameter{};
  bool is_named = false;

  bool IsCallOf(absl::string_view function) const { return kind == kCall && text == function; }
  bool IsChainOf(Precedence level) const { return kind == kChain && precedence == level; }

  // The argument of this call for the parameter `name`, or null.
  const Node* Argument(absl::string_view name) const;
};

// The two sides of a `~`.
struct Sides {
  Node left;
  Node right;
};

// The formula of the response, and then those of parameters, whose left sides are names.
using Syntax = std::vector<Sides>;

const Node& WithoutParentheses(const Node& node);

// Calls `visit` on each node of the given kind in the tree, from the left.
void ForEach(Node::Kind kind, const Node& tree, absl::FunctionRef<void(const Node&)> visit);

// The expression as R prints it: "I(x/10 + z)", "`body mass`".
std::string Deparse(const Node& node);

// The same, with each name replaced by what `spell` gives for it.
std::string Deparse(const Node& node, absl::FunctionRef<absl::string_view(const Node&)> spell);

// As Deparse, but a name on its own has no backticks.
std::string Title(const Node& node);

// A number as R prints it: up to 15 digits, with an exponent if that is shorter.
std::string DeparseNumber(double number);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_SYNTAX_SYNTAX_H_
