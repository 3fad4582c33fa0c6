#include "models/formula/algebra/expander.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/container/flat_hash_map.h"
#include "base/text.h"

namespace hmcd::formula {
namespace {

constexpr double kLargestPower = 1e6;

// Where in an expression the expansion has got to.
struct Position {
  bool subtracted = false;
  bool interacting = false;

  Position Subtracted() const { return {!subtracted, interacting}; }
  Position Interacting() const { return {subtracted, true}; }
};

bool IsInteraction(const Node& node) {
  return node.kind == Node::kChain && absl::c_all_of(node.operators, [](const Token& op) {
           return op.Is(":") || op.Is("*") || op.Is("/") || op.Is("%in%");
         });
}

class Expander {
 public:
  explicit Expander(ExpansionContext& context) : context_(context), algebra_(context.algebra) {}

  absl::StatusOr<Expansion> Run(const Node& expression, const Node* response) {
    const int response_number = response != nullptr ? Number(*response) : -1;
    // lme4 reads all of `y ~ a + b | g` as a group term, which few mean unless it is `y ~ 1 | g`.
    const bool is_bare_bar = response != nullptr && expression.IsChainOf(Precedence::kOr) &&
                             expression.children[0].kind == Node::kNumber;
    HMCD_ASSIGN_OR_RETURN(
        TermSet set, is_bare_bar ? SetAside(expression, {}, result_.bars) : Visit(expression, {}));
    if (std::erase(set.ordered, VariableSet{response_number}) > 0) {
      context_.notes.push_back(absl::StrCat("the response ", Quoted(Title(*response)),
                                            " is left out of the predictors"));
    }
    ReadNamedIntercept(set);
    absl::c_stable_sort(set.ordered, [](auto& a, auto& b) { return a.size() < b.size(); });
    for (const VariableSet& numbers : set.ordered) {
      Term& term = result_.terms.terms.emplace_back();
      for (const int number : numbers) term.push_back(variables_[number]);
    }
    return std::move(result_);
  }

 private:
  // brms's 0 + Intercept, unless that is the name of a column.
  void ReadNamedIntercept(TermSet& set) {
    const auto found = numbers_.find("Intercept");
    if (found == numbers_.end() || result_.terms.intercept || context_.columns == nullptr ||
        context_.columns->Has("Intercept") ||
        std::erase(set.ordered, VariableSet{found->second}) == 0) {
      return;
    }
    result_.terms.intercept = result_.terms.intercept_is_ordinary = true;
    context_.intercepts.push_back(variables_[found->second]);
  }

  int Number(const Node& variable) {
    const auto [entry, is_new] = numbers_.try_emplace(context_.Key(variable), variables_.size());
    if (is_new) variables_.push_back(&variable);
    return entry->second;
  }

  absl::StatusOr<TermSet> Visit(const Node& node, Position at) {
    absl::StatusOr<TermSet> set = Dispatch(node, at);
    if (set.ok() && algebra_.overflowed()) return context_.TooManyTerms(node.place);
    return set;
  }

  absl::StatusOr<TermSet> Dispatch(const Node& node, Position at) {
    if (node.kind == Node::kParentheses) {
      const Node& inner = node.children[0];
      return inner.IsChainOf(Precedence::kOr) ? SetAside(inner, at, result_.bars)
                                              : Visit(inner, at);
    }
    if (node.IsCallOf("offset")) return SetAside(node, at, result_.offsets);
    if (node.IsCallOf("s")) return SetAside(node, at, result_.smooths);
    if (node.kind == Node::kNumber || node.kind == Node::kLogical) return Intercept(node, at);
    if (node.kind == Node::kUnary && node.text != "!") return Signed(node, at);
    if (node.IsChainOf(Precedence::kSum)) return Sum(node, at);
    if (node.IsChainOf(Precedence::kPower)) return Power(node, at);
    if (IsInteraction(node)) return Interaction(node, at);
    if (node.IsChainOf(Precedence::kOr)) {
      return node.operators[0].place.Error("a group term goes in parentheses, as in (1 | g)");
    }
    if (node.kind == Node::kString) {
      return node.place.Error("a column's name goes in backticks, not in quotes");
    }
    return Variables(node);
  }

  TermSet Variables(const Node& node) {
    TermSet set;
    if (node.kind == Node::kDot && context_.columns != nullptr) {
      for (const Node* name : context_.dot) algebra_.Insert(set, {Number(*name)});
    } else {
      algebra_.Insert(set, {Number(node)});
    }
    return set;
  }

  static absl::StatusOr<TermSet> SetAside(const Node& node, Position at,
                                          std::vector<const Node*>& list) {
    if (at.subtracted || at.interacting) {
      if (node.IsCallOf("s")) {
        return node.place.Error("a smooth can only be added to the other terms, with +; ",
                                "for one at each level of f, write f + s(x, by = f)");
      }
      return node.place.Error(node.kind == Node::kCall ? "an offset" : "a group term",
                              " can only be added to the other terms, with +");
    }
    list.push_back(&node);
    return TermSet();
  }

  absl::StatusOr<TermSet> Intercept(const Node& node, Position at) {
    if (node.number != 0 && node.number != 1) {
      return node.place.Error("the only numbers that are terms are 0 and 1; ",
                              "arithmetic goes inside I(), as in I(x / 10)");
    }
    result_.terms.intercept = (node.number == 1) != at.subtracted;
    return TermSet();
  }

  absl::StatusOr<TermSet> Signed(const Node& node, Position at) {
    if (node.text == "+") return Visit(node.children[0], at);
    HMCD_RETURN_IF_ERROR(Visit(node.children[0], at.Subtracted()).status());
    return TermSet();
  }

  absl::StatusOr<TermSet> Sum(const Node& chain, Position at) {
    HMCD_ASSIGN_OR_RETURN(TermSet sum, Visit(chain.children[0], at));
    for (size_t i = 0; i < chain.operators.size(); ++i) {
      const bool minus = chain.operators[i].Is("-");
      HMCD_ASSIGN_OR_RETURN(const TermSet next,
                            Visit(chain.children[i + 1], minus ? at.Subtracted() : at));
      sum = minus ? algebra_.Minus(std::move(sum), next) : algebra_.Plus(std::move(sum), next);
    }
    return sum;
  }

  // R lets `1:x` and `-a:b` lose their variables without a word.
  absl::StatusOr<TermSet> Operand(const Node& node, Position at) {
    HMCD_ASSIGN_OR_RETURN(TermSet set, Visit(node, at.Interacting()));
    if (set.ordered.empty()) {
      return node.place.Error("there is no variable here to interact; arithmetic goes inside I()");
    }
    return set;
  }

  absl::StatusOr<TermSet> Interaction(const Node& chain, Position at) {
    HMCD_ASSIGN_OR_RETURN(TermSet left, Operand(chain.children[0], at));
    for (size_t i = 0; i < chain.operators.size(); ++i) {
      HMCD_ASSIGN_OR_RETURN(const TermSet right, Operand(chain.children[i + 1], at));
      left = Combine(chain.operators[i], std::move(left), right);
    }
    return left;
  }

  TermSet Combine(const Token& op, TermSet left, const TermSet& right) {
    if (op.Is("*")) return algebra_.Cross(std::move(left), right);
    if (op.Is("/")) return algebra_.Nest(std::move(left), right);
    return op.Is(":") ? algebra_.Interact(left, right) : algebra_.Within(left, right);
  }

  absl::StatusOr<TermSet> Power(const Node& chain, Position at) {
    const Node& power = WithoutParentheses(chain.children[1]);
    if (power.kind != Node::kNumber || power.number < 1 ||
        power.number != std::floor(power.number)) {
      return power.place.Error("the power of terms is a whole number from 1 up; ",
                               "arithmetic goes inside I(), as in I(x^0.5)");
    }
    HMCD_ASSIGN_OR_RETURN(const TermSet base, Operand(chain.children[0], at));
    if (base.ordered.size() == 1 && power.number > 1) {
      context_.notes.push_back(absl::StrCat("in a formula ", Quoted(Deparse(chain)), " is just ",
                                            Quoted(Deparse(chain.children[0])),
                                            "; for a power, put it inside I()"));
    }
    return algebra_.Power(base, static_cast<int>(std::min(power.number, kLargestPower)));
  }

  ExpansionContext& context_;
  TermAlgebra& algebra_;
  std::vector<const Node*> variables_;
  absl::flat_hash_map<std::string, int> numbers_;  // By key: the index in `variables_`.
  Expansion result_;
};

}  // namespace

std::string ExpansionContext::Key(const Node& variable) const {
  if (columns == nullptr) return Deparse(variable);
  return Deparse(variable, [this](const Node& name) -> absl::string_view {
    const absl::StatusOr<const table::Column*> column = columns->Find(name.text);
    return column.ok() ? (*column)->name : name.text;
  });
}

absl::Status ExpansionContext::TooManyTerms(const Place& place) const {
  return place.Error("this expands to too many terms for the limit of ",
                     Counted(max_terms, "design column"), "; use fewer or lower interactions");
}

absl::StatusOr<Expansion> Expand(const Node& expression, const Node* response,
                                 ExpansionContext& context) {
  return Expander(context).Run(expression, response);
}

}  // namespace hmcd::formula
