#include "models/formula/syntax/parser.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "base/mentions.h"
#include "base/text.h"
#include "models/formula/syntax/lexer.h"
#include "models/formula/syntax/signatures.h"

namespace hmcd::formula {
namespace {

constexpr size_t kMaxResponses = 30;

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
  Node leaf{
      .place = token.place, .text = token.text, .number = token.number, .package = token.package};
  if (token.kind == Token::kNumber) leaf.kind = Node::kNumber;
  if (token.kind == Token::kString) leaf.kind = Node::kString;
  if (token.kind == Token::kWord && token.text == ".") leaf.kind = Node::kDot;
  if (token.kind == Token::kWord && (token.text == "TRUE" || token.text == "FALSE")) {
    leaf.kind = Node::kLogical;
    leaf.number = token.text == "TRUE";
  }
  return leaf;
}

// Spells (x | gr(g, cor = FALSE)) as (x || g), and (x | gr(g, id = "p")) as (x | p | g).
absl::Status RewriteGr(Node& bar) {
  const Node gr = std::move(bar.children.back());
  bar.children.pop_back();
  if (const Node* id = gr.Argument("id")) {
    bar.children.push_back({.place = id->place, .text = id->text});
    bar.operators.push_back(bar.operators.back());
  }
  bar.children.push_back(*gr.Argument("x"));
  if (const Node* cor = gr.Argument("cor")) {
    if (cor->kind != Node::kLogical) return cor->place.Error("expected TRUE or FALSE");
    if (cor->number == 0) bar.operators[0].text = "||";
  }
  return absl::OkStatus();
}

// Precedence climbing.
class Parser {
 public:
  Parser(std::vector<Token> tokens, int max_nesting)
      : tokens_(std::move(tokens)), max_nesting_(max_nesting) {}

  absl::StatusOr<Syntax> Model() {
    for (size_t i = 0; i < tokens_.size(); ++i) {
      const bool is_set = IsWord(i, {"nl"}) && At(i + 1).Is("=") && IsWord(i + 2, {"TRUE", "T"});
      if (is_set || IsCall(i, {"nlf", "set_nl"}))
        return NeedsStan(At(i).place, "non-linear terms (nl = TRUE)");
    }
    if (!IsWrapper()) {
      HMCD_RETURN_IF_ERROR(Formulas());
    } else {
      do {
        HMCD_RETURN_IF_ERROR(Summand());
      } while (Accept("+"));
    }
    if (Peek().kind != Token::kEnd) return Unexpected();
    return std::move(syntax_);
  }

 private:
  bool IsWrapper() const { return IsCall(next_, {"bf", "brmsformula", "mvbf", "mvbrmsformula"}); }

  absl::Status Summand() {
    const bool is_rescor = IsCall(next_, {"set_rescor"});
    if (!is_rescor && !IsWrapper()) {
      return Peek().place.Error("only bf() and set_rescor() may be added to bf(); further ",
                                "formulas go inside, as in bf(y ~ x, sigma ~ z)");
    }
    const bool is_list = IsCall(next_, {"mvbf", "mvbrmsformula"});
    Take();
    const Token& open = Take();
    HMCD_RETURN_IF_ERROR(is_rescor ? Rescor() : is_list ? List() : Formulas());
    return Close(open);
  }

  // The arguments of mvbf().
  absl::Status List() {
    do {
      if (IsCall(next_, {"bf", "brmsformula"})) {
        HMCD_RETURN_IF_ERROR(Summand());
      } else if (!syntax_.responses.empty() && IsWord(next_, {"rescor"}) && At(next_ + 1).Is("=")) {
        HMCD_RETURN_IF_ERROR(Rescor());
      } else {
        HMCD_RETURN_IF_ERROR(Formulas(/*has_further=*/false));
      }
    } while (Accept(","));
    return absl::OkStatus();
  }

  absl::Status Rescor() {
    if (IsWord(next_, {"rescor"}) && At(next_ + 1).Is("=")) next_ += 2;
    const bool is_false = IsWord(next_, {"FALSE", "F"});
    syntax_.rescor = Node{.kind = Node::kLogical, .place = Peek().place, .number = 1.0 * !is_false};
    if (is_false || IsWord(next_, {"TRUE", "T"})) Take();
    if (Peek().Is(")") || Peek().Is(",")) return absl::OkStatus();
    return Peek().place.Error("expected TRUE or FALSE, and then )");
  }

  absl::Status Formulas(bool has_further = true) {
    if (Peek().Is("~") || Peek().kind == Token::kEnd) return NoResponse();
    bar_ = BarOfAdditions();
    HMCD_ASSIGN_OR_RETURN(const std::vector<Node> responses, Responses());
    ResponseSyntax shared;
    while (next_ >= bar_ && (Accept("|") || Accept("+"))) {
      HMCD_ASSIGN_OR_RETURN(Node call, UnboundCall(Take()));
      HMCD_RETURN_IF_ERROR(BindAddition(call));
      if (shared.Addition(call.text)) return call.place.Error(call.text, "() is given twice");
      shared.additions.push_back(std::move(call));
    }
    if (Peek().kind == Token::kEnd || Peek().Is("=")) return NoResponse();
    if (!Accept("~")) return Unexpected();
    HMCD_ASSIGN_OR_RETURN(shared.right, Expression(Precedence::kNone));
    while (has_further && Accept(",")) HMCD_RETURN_IF_ERROR(Parameter(shared));
    for (const Node& response : responses) {
      if (NamesIn(response).empty()) return response.place.Error("the response must name a column");
      if (syntax_.responses.size() == kMaxResponses)
        return response.place.Error("a model has at most ", kMaxResponses, " responses");
      syntax_.responses.emplace_back(shared).response = WithoutParentheses(response);
    }
    return absl::OkStatus();
  }

  // The last bar of the left side that starts here, if only a sum of calls follows it and none is
  // an ordinary function. Any other bar is R's "or".
  size_t BarOfAdditions() const {
    size_t bar = kNoBar;
    int depth = 0;
    for (size_t i = next_; i < tokens_.size() && depth >= 0 && !At(i).Is("~"); ++i) {
      if (depth == 0 && At(i).Is("|")) bar = i;
      if (depth == 0 && (At(i).Is("|") || At(i).Is("+"))) {
        const Token& name = At(++i);
        if (name.kind != Token::kWord || !At(i + 1).Is("(") || IsOnlyFunction(name.text))
          bar = kNoBar;
      } else if (depth == 0 && !(At(i).Is("(") && At(i - 1).kind == Token::kWord)) {
        bar = kNoBar;
      }
      depth += At(i).Is("(") - At(i).Is(")");
    }
    return bar;
  }

  absl::StatusOr<std::vector<Node>> Responses() {
    if (!IsCall(next_, {"mvbind"})) {
      HMCD_ASSIGN_OR_RETURN(Node response, Expression(Precedence::kNone));
      return std::vector{std::move(response)};
    }
    HMCD_ASSIGN_OR_RETURN(Node call, UnboundCall(Take()));
    if (call.children.empty()) return call.place.Error("mvbind() lacks its responses");
    return std::move(call.children);
  }

  absl::Status Parameter(ResponseSyntax& response) {
    const Token& name = Peek();
    const bool is_value = At(next_ + 1).Is("=");
    if (name.kind != Token::kWord || !(is_value || At(next_ + 1).Is("~"))) {
      return name.place.Error("a comma starts the formula or the value of a parameter, such as ",
                              "sigma ~ x or nu = 4; predictors are joined by +");
    }
    if (is_value && name.text == "family")
      return name.place.Error(Marked("give the family with {--family}, once for each response"));
    next_ += 2;
    HMCD_ASSIGN_OR_RETURN(Node right, Expression(Precedence::kNone));
    if (is_value && name.text == "nl" && right.text == "FALSE") return absl::OkStatus();
    (is_value ? response.values : response.formulas).push_back({Leaf(name), std::move(right)});
    return absl::OkStatus();
  }

  const Token& At(size_t i) const { return tokens_[std::min(i, tokens_.size() - 1)]; }

  bool IsWord(size_t i, std::initializer_list<absl::string_view> words) const {
    return At(i).kind == Token::kWord && std::ranges::count(words, At(i).text) > 0;
  }
  bool IsCall(size_t i, std::initializer_list<absl::string_view> functions) const {
    return IsWord(i, functions) && At(i + 1).Is("(");
  }

  Precedence NextPrecedence() const {
    return next_ == bar_ ? Precedence::kNone : BinaryPrecedence(Peek());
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
    while (NextPrecedence() > floor) {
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
    while (NextPrecedence() == level) {
      if (level == Precedence::kComparison && !chain.operators.empty()) {
        return Peek().place.Error("comparisons cannot be chained; join them with &");
      }
      chain.operators.push_back(Take());
      // Powers group from the right.
      HMCD_ASSIGN_OR_RETURN(
          Node next, level == Precedence::kPower ? Nested(Precedence::kSign) : Expression(level));
      chain.children.push_back(std::move(next));
    }
    if (level == Precedence::kOr && chain.children.back().IsCallOf("gr"))
      HMCD_RETURN_IF_ERROR(RewriteGr(chain));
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
    if (function.text == "bf")
      return function.place.Error("each formula needs bf() around it, as in bf(a ~ x) + bf(b ~ z)");
    HMCD_ASSIGN_OR_RETURN(Node call, UnboundCall(function));
    HMCD_RETURN_IF_ERROR(BindArguments(call));
    return call;
  }

  absl::StatusOr<Node> UnboundCall(const Token& function) {
    Node call{.kind = Node::kCall,
              .place = function.place,
              .text = function.text,
              .package = function.package};
    const Token& open = Take();
    if (!Peek().Is(")")) {
      do {
        HMCD_ASSIGN_OR_RETURN(call.children.emplace_back(), Argument());
      } while (Accept(","));
    }
    HMCD_RETURN_IF_ERROR(Close(open));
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

  static constexpr size_t kNoBar = SIZE_MAX;

  std::vector<Token> tokens_;
  Syntax syntax_;
  size_t bar_ = kNoBar;  // The token before the additions of the latest response.
  size_t next_ = 0;
  int max_nesting_;
  int nesting_ = 0;
};

}  // namespace

absl::StatusOr<Syntax> ParseSyntax(absl::string_view formula, int max_nesting) {
  HMCD_ASSIGN_OR_RETURN(std::vector<Token> tokens, Tokenize(formula));
  return Parser(std::move(tokens), max_nesting).Model();
}

}  // namespace hmcd::formula
