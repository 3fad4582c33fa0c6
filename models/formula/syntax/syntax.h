#ifndef HMCD_MODELS_FORMULA_SYNTAX_SYNTAX_H_
#define HMCD_MODELS_FORMULA_SYNTAX_SYNTAX_H_

#include <optional>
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
    kKeyword,  // A word that names no column: the contr.sum of C(f, contr.sum).
    kParentheses,
    kUnary,
    kCall,
    // Operands joined by operators of one precedence, read from the left. `a + b + … + z` is one
    // node, so the depth of a tree follows the nesting of its text and not its length.
    kChain,
  };

  Kind kind = kName;
  Place place{};
  std::string text{};           // The name, the string, the function or the unary operator.
  double number = 0;            // kNumber and kLogical.
  absl::string_view package{};  // Of a call or a keyword: "splines::".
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

// A parameter's name, and what follows its `~` or `=`.
struct Sides {
  Node left;
  Node right;
};

// All that is written about one response.
struct ResponseSyntax {
  Node response;
  std::vector<Node> additions{};  // The calls after the bar, without any prefix resp_.
  Node right{};
  std::vector<Sides> formulas{};  // sigma ~ z
  std::vector<Sides> values{};    // nu = 4

  // These are null if it isn't there.
  const Node* Addition(absl::string_view function) const;
  const Node* Addition(absl::string_view function, absl::string_view argument) const;
};

struct Syntax {
  std::vector<ResponseSyntax> responses;  // Each of an mvbind() has its own copy of the rest.
  std::optional<Node> rescor;             // TRUE or FALSE, if set_rescor() says which.
};

const Node& WithoutParentheses(const Node& node);

// Calls `visit` on each node of the given kind in the tree, from the left.
void ForEach(Node::Kind kind, const Node& tree, absl::FunctionRef<void(const Node&)> visit);

// Those of the kind kName, from the left.
std::vector<const Node*> NamesIn(const Node& tree);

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
