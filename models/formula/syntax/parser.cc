#include "models/formula/syntax/parser.h"

#include <utility>
#include <vector>

#include "base/text.h"
#include "models/formula/syntax/lexer.h"
#include "models/formula/syntax/signatures.h"

namespace hmcd::formula {
namespace {

Precedence BinaryPrecedence(const Token& token) {
  using enum Precedence;
  static constexpr std::pair<absl::string_view, Precedence> kOperators[] = {
      {"|", kOr},          {"||", kOr},         {"&", kAnd},        {"&&", kAnd},
      {"==", kComparison}, {"!=", kComparison}, {"<", kComparison}, {"<=", kComparison},
      {">", kComparison},  {">=", kComparison}, {"+", kSum},        {"-", kSum},
      {"*", kProduct},     {"/", kProduct},     {"%in%", kSpecial}, {"%%", kSpecial},
      {"%/%", kSpecial},   {":", kColon},       {"^", kPower}};
  for (const auto& [symbol, precedence] : kOperators) {
    if (token.Is(symbol)) return precedence;
  }
  return kNone;
}

Node Leaf(const Token& token) {
  Node leaf{.place = token.place, .text = token.text, .number = token.number};
  if (token.kind == Token::kNumber) leaf.kind = Node::kNumber;
  if (token.kind == Token::kString) leaf.kind = Node::kString;
  if (token.kind == Token::kWord && token.text == ".") leaf.kind = Node::kDot;
  if (token.kind == Token::kWord && (token.text == "TRUE" || token.text == "FALSE")) {
    leaf.kind = Node::kLogical;
    leaf.number = token.text == "TRUE";
  }
  return leaf;
}

// Precedence climbing.
class Parser {
 public:
  Parser(std::vector<Token> tokens, int max_nesting)
      : tokens_(std::move(tokens)), max_nesting_(max_nesting) {}

  absl::StatusOr<Syntax> Formulas() {
    const bool is_wrapped = Peek().kind == Token::kWord && tokens_[1].Is("(") &&
                            (Peek().text == "bf" || Peek().text == "brmsformula");
    if (is_wrapped) next_ = 2;
    Syntax syntax(1);
    HMCD_ASSIGN_OR_RETURN(syntax[0], OfResponse());
    while (Accept(",")) {
      HMCD_ASSIGN_OR_RETURN(syntax.emplace_back(), OfParameter());
    }
    if (is_wrapped) HMCD_RETURN_IF_ERROR(Close(tokens_[1]));
    if (Peek().kind == Token::kEnd) return syntax;
    if (!is_wrapped) return Unexpected();
    return Peek().place.Error("nothing may follow bf(); write it as bf(y ~ x, sigma ~ z)");
  }

 private:
  absl::StatusOr<Sides> OfResponse() {
    if (Peek().Is("~") || Peek().kind == Token::kEnd) return NoResponse();
    HMCD_ASSIGN_OR_RETURN(Node response, Expression(Precedence::kNone));
    if (Peek().kind == Token::kEnd || Peek().Is("=")) return NoResponse();
    if (!Accept("~")) return Unexpected();
    HMCD_ASSIGN_OR_RETURN(Node predictors, Expression(Precedence::kNone));
    return Sides{std::move(response), std::move(predictors)};
  }

  absl::StatusOr<Sides> OfParameter() {
    const Token& name = Take();
    if (name.kind == Token::kWord && Peek().Is("=")) {
      return name.place.Error("a comma starts the formula of a parameter, such as sigma ~ x; ",
                              "fixed values and the other arguments of bf() aren't supported");
    }
    if (name.kind != Token::kWord || !Accept("~")) {
      return name.place.Error("a comma starts the formula of a parameter, such as sigma ~ x; ",
                              "predictors are joined by +");
    }
    HMCD_ASSIGN_OR_RETURN(Node predictors, Expression(Precedence::kNone));
    return Sides{Leaf(name), std::move(predictors)};
  }

  const Token& Peek() const { return tokens_[next_]; }
  const Token& Take() { return tokens_[next_++]; }

  bool Accept(absl::string_view symbol) {
    if (!Peek().Is(symbol)) return false;
    ++next_;
    return true;
  }

  // Reads as far as the operators bind more tightly than `floor`.
  absl::StatusOr<Node> Expression(Precedence floor) {
    HMCD_ASSIGN_OR_RETURN(Node left, Operand());
    while (BinaryPrecedence(Peek()) > floor) {
      HMCD_ASSIGN_OR_RETURN(left, Chain(std::move(left)));
    }
    return left;
  }

  absl::StatusOr<Node> Nested(Precedence floor) {
    if (++nesting_ > max_nesting_) {
      return Peek().place.Error("the formula is nested deeper than the limit of ", max_nesting_);
    }
    absl::StatusOr<Node> node = Expression(floor);
    --nesting_;
    return node;
  }

  absl::StatusOr<Node> Chain(Node first) {
    const Precedence level = BinaryPrecedence(Peek());
    Node chain{.kind = Node::kChain, .place = first.place, .precedence = level};
    chain.children.push_back(std::move(first));
    while (BinaryPrecedence(Peek()) == level) {
      if (level == Precedence::kComparison && !chain.operators.empty()) {
        return Peek().place.Error("comparisons cannot be chained; join them with &");
      }
      chain.operators.push_back(Take());
      // Powers group from the right.
      HMCD_ASSIGN_OR_RETURN(
          Node next, level == Precedence::kPower ? Nested(Precedence::kSign) : Expression(level));
      chain.children.push_back(std::move(next));
    }
    return chain;
  }

  absl::StatusOr<Node> Operand() {
    const Token& token = Take();
    if (token.Is("-") || token.Is("+")) return Unary(token, Precedence::kSign);
    if (token.Is("!")) return Unary(token, Precedence::kNot);
    if (token.Is("(")) return Parentheses(token);
    if (token.kind == Token::kEnd) return token.place.Error("the formula ends too early");
    if (token.kind == Token::kSymbol) {
      return token.place.Error("expected a name or a number before ", Quoted(token.text));
    }
    if (token.kind == Token::kWord && Peek().Is("(")) return Call(token);
    return Leaf(token);
  }

  absl::StatusOr<Node> Unary(const Token& op, Precedence level) {
    Node unary{.kind = Node::kUnary, .place = op.place, .text = op.text};
    HMCD_ASSIGN_OR_RETURN(unary.children.emplace_back(), Nested(level));
    return unary;
  }

  absl::StatusOr<Node> Parentheses(const Token& open) {
    Node group{.kind = Node::kParentheses, .place = open.place};
    HMCD_ASSIGN_OR_RETURN(group.children.emplace_back(), Nested(Precedence::kNone));
    HMCD_RETURN_IF_ERROR(Close(open));
    return group;
  }

  absl::StatusOr<Node> Call(const Token& function) {
    Node call{.kind = Node::kCall, .place = function.place, .text = function.text};
    const Token& open = Take();
    if (!Peek().Is(")")) {
      do {
        HMCD_ASSIGN_OR_RETURN(call.children.emplace_back(), Argument());
      } while (Accept(","));
    }
    HMCD_RETURN_IF_ERROR(Close(open));
    HMCD_RETURN_IF_ERROR(BindArguments(call));
    return call;
  }

  absl::StatusOr<Node> Argument() {
    if (Peek().kind != Token::kWord || !tokens_[next_ + 1].Is("=")) {
      return Nested(Precedence::kNone);
    }
    const Token& parameter = Take();
    Take();
    HMCD_ASSIGN_OR_RETURN(Node argument, Nested(Precedence::kNone));
    argument.parameter = parameter.text;
    argument.is_named = true;
    return argument;
  }

  absl::Status Close(const Token& open) {
    if (Accept(")")) return absl::OkStatus();
    return Peek().kind == Token::kEnd ? open.place.Error("this ( is never closed") : Unexpected();
  }

  absl::Status NoResponse() const {
    return Peek().place.Error("a formula has the form response ~ predictors");
  }

  absl::Status Unexpected() const {
    const Token& token = Peek();
    if (token.kind == Token::kSymbol && !token.Is("(")) {
      return token.place.Error("unexpected ", Quoted(token.text));
    }
    return token.place.Error("expected an operator such as + before ", Quoted(token.text),
                             "; a name with spaces goes in backticks");
  }

  std::vector<Token> tokens_;
  size_t next_ = 0;
  int max_nesting_;
  int nesting_ = 0;
};

}  // namespace

absl::StatusOr<Syntax> ParseSyntax(absl::string_view formula, int max_nesting) {
  HMCD_ASSIGN_OR_RETURN(std::vector<Token> tokens, Tokenize(formula));
  return Parser(std::move(tokens), max_nesting).Formulas();
}

}  // namespace hmcd::formula
