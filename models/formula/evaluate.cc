#include "models/formula/evaluate.h"

#include <cmath>
#include <optional>
#include <utility>

#include "base/text.h"
#include "models/formula/operators.h"

namespace hmcd::formula {
namespace {

// From here on, doubles no longer hold every whole number.
constexpr double kFirstInexactInteger = 0x1p53;

absl::StatusOr<std::vector<double>> AsNumbers(Value value, const Node& node, const Rows& rows) {
  if (value.type != Value::kCategory || rows.size() == 0) return std::move(value.numbers);
  HMCD_RETURN_IF_ERROR(value.doubt);
  size_t row = 0;
  while (row + 1 < rows.size() && ParseNumber(value.factor.LevelOfRow(row))) ++row;
  return node.place.Error("numbers are needed here, but ", Quoted(Title(node)),
                          " is a category, with ", Quoted(value.factor.LevelOfRow(row)), " in ",
                          rows.table->Where(rows.indices[row]));
}

absl::StatusOr<Factor> AsFactor(Value value, const Node& node, const Rows& rows) {
  if (value.type == Value::kCategory) return std::move(value.factor);
  if (value.type == Value::kLogical) return WithoutUnusedLevels(FactorOfLogicals(value.numbers));
  for (size_t row = 0; row < rows.size(); ++row) {
    if (std::abs(value.numbers[row]) < kFirstInexactInteger) continue;
    return rows.Error(row, ": ", Quoted(Title(node)), " has too many digits to keep its levels ",
                      "apart; start each with a letter");
  }
  return FactorOfNumbers(value.numbers);
}

bool IsEquality(const Node& chain) {
  return chain.operators[0].Is("==") || chain.operators[0].Is("!=");
}

class Evaluator {
 public:
  explicit Evaluator(Frame& frame) : frame_(frame), rows_(frame.rows()) {}

  absl::StatusOr<Value> Visit(const Node& node) {
    switch (node.kind) {
      case Node::kName:
        return frame_.Read(node);
      case Node::kNumber:
      case Node::kLogical:
        return Value{node.kind == Node::kNumber ? Value::kNumber : Value::kLogical,
                     std::vector(rows_.size(), node.number)};
      case Node::kString:
        return Value::Category({{node.text}, std::vector<int32_t>(rows_.size())});
      case Node::kParentheses:
        return Visit(node.children[0]);
      case Node::kUnary:
        return Function(node, node.children[0]);
      case Node::kCall:
        return Call(node);
      case Node::kChain:
        return Chain(node);
      default:
        return node.place.Error("the dot stands for the other columns only among the terms");
    }
  }

 private:
  absl::StatusOr<Value> Checked(Value value, const Node& node) const {
    HMCD_RETURN_IF_ERROR(frame_.CheckFinite(value.numbers, node));
    return value;
  }

  absl::StatusOr<Value> Call(const Node& call) {
    if (call.text == "c") return call.place.Error("c() can only follow %in%");
    if (call.text == "cbind") return call.place.Error("cbind() can only be the whole response");
    if (call.text == "poly" || call.text == "offset") {
      return call.place.Error(call.text, "() can only stand among the terms");
    }
    const Node& x = *call.Argument("x");
    if (call.text == "I") return Visit(x);
    if (call.text == "factor" || call.text == "as.factor") return MakeFactor(x);
    if (call.text == "scale") return Scale(call, x);
    return Function(call, x);
  }

  absl::StatusOr<Value> Function(const Node& node, const Node& x) {
    HMCD_ASSIGN_OR_RETURN(std::vector<double> numbers, EvaluateNumbers(x, frame_));
    const Node* second = node.Argument(node.text == "log" ? "base" : "y");
    if (second == nullptr) {
      ApplyFunction(node.text, numbers);
    } else {
      HMCD_ASSIGN_OR_RETURN(const std::vector<double> others, EvaluateNumbers(*second, frame_));
      ApplyOperator(node.text, numbers, others);
    }
    return Checked({node.text == "!" ? Value::kLogical : Value::kNumber, std::move(numbers)}, node);
  }

  absl::StatusOr<Value> MakeFactor(const Node& x) {
    HMCD_ASSIGN_OR_RETURN(Value value, Visit(x));
    Value category{.type = Value::kCategory, .has_given_order = value.has_given_order};
    HMCD_ASSIGN_OR_RETURN(category.factor, AsFactor(std::move(value), x, rows_));
    return category;
  }

  // What `center` or `scale` fixes: nothing if TRUE or absent, `neutral` if FALSE.
  static absl::StatusOr<std::optional<double>> ScaleSetting(const Node* argument, double neutral) {
    if (argument == nullptr) return std::nullopt;
    if (argument->kind != Node::kLogical) return EvaluateConstant(*argument);
    return argument->number != 0 ? std::nullopt : std::optional(neutral);
  }

  absl::StatusOr<Value> Scale(const Node& call, const Node& x) {
    HMCD_ASSIGN_OR_RETURN(std::vector<double> numbers, EvaluateNumbers(x, frame_));
    HMCD_ASSIGN_OR_RETURN(const auto centre, ScaleSetting(call.Argument("center"), 0));
    HMCD_ASSIGN_OR_RETURN(const auto scale, ScaleSetting(call.Argument("scale"), 1));
    const auto [scaling, is_new] = frame_.frozen().scalings.try_emplace(&call);
    if (is_new) scaling->second = Scaling::Fit(numbers, centre, scale);
    for (double& number : numbers) number = scaling->second(number);
    return Checked({Value::kNumber, std::move(numbers)}, call);
  }

  absl::StatusOr<Value> Chain(const Node& chain) {
    if (chain.operators.size() == 1 && chain.operators[0].Is("%in%")) return Membership(chain);
    if (IsEquality(chain)) return Equality(chain);
    HMCD_ASSIGN_OR_RETURN(std::vector<double> left, EvaluateNumbers(chain.children[0], frame_));
    for (size_t i = 0; i < chain.operators.size(); ++i) {
      const Token& op = chain.operators[i];
      if (op.Is(":") || op.Is("%in%")) {
        return op.place.Error(op.text, " joins terms, and cannot be part of arithmetic");
      }
      HMCD_ASSIGN_OR_RETURN(const auto right, EvaluateNumbers(chain.children[i + 1], frame_));
      ApplyOperator(op.text, left, right);
    }
    const bool is_logical = chain.precedence <= Precedence::kComparison;
    return Checked({is_logical ? Value::kLogical : Value::kNumber, std::move(left)}, chain);
  }

  absl::StatusOr<Value> Equality(const Node& chain) {
    const Node& a = chain.children[0];
    HMCD_ASSIGN_OR_RETURN(Value left, Visit(a));
    HMCD_ASSIGN_OR_RETURN(std::vector<double> equal, Equal(std::move(left), a, chain.children[1]));
    if (chain.operators[0].Is("!=")) ApplyFunction("!", equal);
    return Value{Value::kLogical, std::move(equal)};
  }

  absl::StatusOr<Value> Membership(const Node& chain) {
    const Node& a = chain.children[0];
    const Node& set = chain.children[1];
    HMCD_ASSIGN_OR_RETURN(const Value left, Visit(a));
    Value any{Value::kLogical, std::vector<double>(rows_.size())};
    for (const Node& member : set.IsCallOf("c") ? std::span(set.children) : std::span(&set, 1)) {
      if (member.kind != Node::kString) HMCD_RETURN_IF_ERROR(EvaluateConstant(member).status());
      HMCD_ASSIGN_OR_RETURN(const std::vector<double> equal, Equal(left, a, member));
      ApplyOperator("|", any.numbers, equal);
    }
    return any;
  }

  // Compares `left`, the value of `a`, with `b`. As in R, a number meets text as its label.
  absl::StatusOr<std::vector<double>> Equal(Value left, const Node& a, const Node& b) {
    HMCD_ASSIGN_OR_RETURN(Value right, Visit(b));
    if (left.type != Value::kCategory && right.type != Value::kCategory) {
      ApplyOperator("==", left.numbers, right.numbers);
      return std::move(left.numbers);
    }
    if (a.kind != Node::kString && b.kind != Node::kString) {
      HMCD_RETURN_IF_ERROR(left.doubt);
      HMCD_RETURN_IF_ERROR(right.doubt);
    }
    HMCD_ASSIGN_OR_RETURN(const Factor first, AsFactor(std::move(left), a, rows_));
    HMCD_ASSIGN_OR_RETURN(Factor second, AsFactor(std::move(right), b, rows_));
    return SameLevel(first, std::move(second));
  }

  Frame& frame_;
  const Rows& rows_;
};

}  // namespace

absl::StatusOr<Value> Evaluate(const Node& expression, Frame& frame) {
  return Evaluator(frame).Visit(expression);
}

absl::StatusOr<std::vector<double>> EvaluateNumbers(const Node& expression, Frame& frame) {
  HMCD_ASSIGN_OR_RETURN(Value value, Evaluate(expression, frame));
  return AsNumbers(std::move(value), expression, frame.rows());
}

absl::StatusOr<Factor> EvaluateFactor(const Node& expression, Frame& frame) {
  HMCD_ASSIGN_OR_RETURN(Value value, Evaluate(expression, frame));
  return AsFactor(std::move(value), expression, frame.rows());
}

absl::StatusOr<double> EvaluateConstant(const Node& argument) {
  const Node& node = WithoutParentheses(argument);
  if (node.kind == Node::kNumber || node.kind == Node::kLogical) return node.number;
  if (node.kind != Node::kUnary || node.text != "-") {
    return argument.place.Error("expected a constant here, such as 2 or TRUE");
  }
  HMCD_ASSIGN_OR_RETURN(const double magnitude, EvaluateConstant(node.children[0]));
  return -magnitude;
}

}  // namespace hmcd::formula
