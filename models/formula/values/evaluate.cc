#include "models/formula/values/evaluate.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "absl/strings/numbers.h"
#include "base/text.h"
#include "models/formula/syntax/signatures.h"
#include "models/formula/values/factor_calls.h"
#include "models/formula/values/operators.h"
#include "models/table/number.h"

namespace hmcd::formula {
namespace {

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
    if (std::abs(value.numbers[row]) < table::kExactLimit) continue;
    return rows.Error(row, ": ", Quoted(Title(node)), " has too many digits to keep its levels ",
                      "apart; start each with a letter");
  }
  return FactorOfNumbers(value.numbers);
}

absl::StatusOr<Value> InDays(Value value, const Node& node, Frame& frame) {
  if (!value.is_dates) return value;
  std::vector<std::optional<double>> days_of_level;
  for (const std::string& level : value.factor.levels)
    days_of_level.push_back(table::ParseIsoDate(level));
  Value days;
  for (const int32_t code : value.factor.codes) {
    if (!days_of_level[code]) {
      return frame.rows().Error(days.numbers.size(), ": ", Quoted(Title(node)), " is ",
                                Quoted(value.factor.levels[code]),
                                ", where a date such as 2024-03-01 is needed");
    }
    days.numbers.push_back(*days_of_level[code]);
  }
  ForEach(Node::kName, node, [&](const Node& name) {
    frame.NoteAtFit(absl::StrCat("the dates in ", Quoted(name.text),
                                 " count as days since 1970-01-01; for a category, write factor(",
                                 Deparse(name), ")"));
  });
  return days;
}

template <typename T>
std::vector<T> Chosen(std::span<const double> test, std::vector<T> yes, const std::vector<T>& no) {
  for (size_t row = 0; row < test.size(); ++row) {
    if (test[row] == 0) yes[row] = no[row];
  }
  return yes;
}

// What `center` or `scale` fixes: nothing if TRUE or absent, `neutral` if FALSE.
absl::StatusOr<std::optional<double>> ScaleSetting(const Node* argument, double neutral) {
  if (argument == nullptr) return std::nullopt;
  if (argument->kind != Node::kLogical) return EvaluateConstant(*argument);
  return argument->number != 0 ? std::nullopt : std::optional(neutral);
}

bool IsEquality(const Node& chain) {
  return chain.operators[0].Is("==") || chain.operators[0].Is("!=");
}

class Evaluator {
 public:
  explicit Evaluator(Frame& frame, bool takes_infinity = false)
      : frame_(frame), rows_(frame.rows()), takes_infinity_(takes_infinity) {}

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

  absl::StatusOr<Value> VisitInDays(const Node& node) {
    HMCD_ASSIGN_OR_RETURN(Value value, Visit(node));
    return InDays(std::move(value), node, frame_);
  }

  absl::StatusOr<std::vector<double>> Numbers(const Node& node) {
    HMCD_ASSIGN_OR_RETURN(Value value, VisitInDays(node));
    return AsNumbers(std::move(value), node, rows_);
  }

 private:
  absl::StatusOr<Value> Checked(Value value, const Node& node) const {
    for (size_t row = 0; row < ignored_.size(); ++row) {
      if (ignored_[row] && !std::isfinite(value.numbers[row])) value.numbers[row] = 0;
    }
    if (takes_infinity_ &&
        std::ranges::none_of(value.numbers, [](double x) { return std::isnan(x); }))
      return value;
    HMCD_RETURN_IF_ERROR(frame_.CheckFinite(value.numbers, node));
    return value;
  }

  absl::StatusOr<Value> Call(const Node& call) {
    if (call.text == "c") return call.place.Error("c() can only follow %in%, or list levels");
    if (call.text == "Treatment") return call.place.Error("Treatment() can only stand in C()");
    if (call.text == "gr") return call.place.Error("gr() can only follow the bar of a group term");
    if (call.text == "cbind") return call.place.Error("cbind() can only be the whole response");
    if (MakesColumns(call) || call.text == "offset" || call.text == "s") {
      return call.place.Error(call.text, "() can only stand among the terms");
    }
    if (call.text == "ifelse") return IfElse(call);
    const Node& x = *call.Argument("x");
    if (call.text == "I") return Visit(x);
    if (MakesFactor(call)) return MakeFactor(call, x);
    if (call.text == "as.Date") return AsDates(x);
    if (call.text != "scale") return Function(call, x);
    // All rows count towards the mean, also in a branch of ifelse().
    HMCD_ASSIGN_OR_RETURN(std::vector<double> numbers, EvaluateNumbers(x, frame_));
    HMCD_RETURN_IF_ERROR(Scale(call, 0, numbers, frame_));
    return Value{Value::kNumber, std::move(numbers)};
  }

  absl::StatusOr<Value> Function(const Node& node, const Node& x) {
    HMCD_ASSIGN_OR_RETURN(std::vector<double> numbers, Numbers(x));
    if (node.children.size() == 1) {
      ApplyFunction(node.text, numbers);
    } else {
      const Node& second = node.children[&x == node.children.data() ? 1 : 0];
      HMCD_ASSIGN_OR_RETURN(const std::vector<double> others, Numbers(second));
      ApplyOperator(node.text, numbers, others);
    }
    return Checked({node.text == "!" ? Value::kLogical : Value::kNumber, std::move(numbers)}, node);
  }

  absl::StatusOr<Value> MakeFactor(const Node& call, const Node& x) {
    HMCD_ASSIGN_OR_RETURN(Value value, Visit(x));
    Value category{.type = Value::kCategory,
                   .has_given_order = value.has_given_order,
                   .has_only_baseline = value.has_only_baseline};
    HMCD_ASSIGN_OR_RETURN(category.factor, AsFactor(std::move(value), x, rows_));
    return EvaluateFactorCall(call, std::move(category), frame_);
  }

  absl::StatusOr<Value> AsDates(const Node& x) {
    HMCD_ASSIGN_OR_RETURN(Value value, Visit(x));
    Value dates{.type = Value::kCategory, .is_dates = true};
    HMCD_ASSIGN_OR_RETURN(dates.factor, AsFactor(std::move(value), x, rows_));
    return dates;
  }

  // A branch of ifelse(), which counts only in the rows where `test` is `wanted`.
  absl::StatusOr<Value> Branch(const Node& node, std::span<const double> test, bool wanted) {
    Evaluator branch(frame_, takes_infinity_);
    for (size_t row = 0; row < test.size(); ++row)
      branch.ignored_.push_back((test[row] != 0) != wanted || (!ignored_.empty() && ignored_[row]));
    HMCD_ASSIGN_OR_RETURN(Value value, branch.VisitInDays(node));
    HMCD_RETURN_IF_ERROR(value.doubt);
    return value;
  }

  absl::StatusOr<Value> IfElse(const Node& call) {
    const Node &if_yes = *call.Argument("yes"), &if_no = *call.Argument("no");
    HMCD_ASSIGN_OR_RETURN(const std::vector<double> test, Numbers(*call.Argument("test")));
    HMCD_ASSIGN_OR_RETURN(Value yes, Branch(if_yes, test, true));
    HMCD_ASSIGN_OR_RETURN(Value no, Branch(if_no, test, false));
    if (yes.type != Value::kCategory && no.type != Value::kCategory) {
      return Value{yes.type == no.type ? yes.type : Value::kNumber,
                   Chosen(test, std::move(yes.numbers), no.numbers)};
    }
    HMCD_ASSIGN_OR_RETURN(Factor first, AsFactor(std::move(yes), if_yes, rows_));
    HMCD_ASSIGN_OR_RETURN(Factor second, AsFactor(std::move(no), if_no, rows_));
    second = Recoded(std::move(second), first.levels);
    return Value::Category(
        FactorOfLabels(second.levels, Chosen(test, std::move(first.codes), second.codes)));
  }

  // As in R, a date may be compared with one in quotes.
  absl::StatusOr<std::vector<double>> Operand(const Node& chain, size_t index) {
    const Node& operand = chain.children[index];
    if (operand.kind == Node::kString && chain.precedence == Precedence::kComparison) {
      if (const std::optional<double> days = table::ParseIsoDate(operand.text))
        return std::vector(rows_.size(), *days);
    }
    return Numbers(operand);
  }

  absl::StatusOr<Value> Chain(const Node& chain) {
    if (chain.operators.size() == 1 && chain.operators[0].Is("%in%")) return Membership(chain);
    if (IsEquality(chain)) return Equality(chain);
    HMCD_ASSIGN_OR_RETURN(std::vector<double> left, Operand(chain, 0));
    for (size_t i = 0; i < chain.operators.size(); ++i) {
      const Token& op = chain.operators[i];
      if (op.Is(":") || op.Is("%in%")) {
        return op.place.Error(op.text, " joins terms, and cannot be part of arithmetic");
      }
      HMCD_ASSIGN_OR_RETURN(const auto right, Operand(chain, i + 1));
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
    const auto is_text = [](const Value& v) { return v.type == Value::kCategory && !v.is_dates; };
    if (!is_text(left) && !is_text(right)) {
      HMCD_ASSIGN_OR_RETURN(left, InDays(std::move(left), a, frame_));
      HMCD_ASSIGN_OR_RETURN(right, InDays(std::move(right), b, frame_));
    }
    if (a.kind != Node::kString && b.kind != Node::kString) {
      HMCD_RETURN_IF_ERROR(left.doubt);
      HMCD_RETURN_IF_ERROR(right.doubt);
    }
    if (left.type != Value::kCategory && right.type != Value::kCategory) {
      ApplyOperator("==", left.numbers, right.numbers);
      return std::move(left.numbers);
    }
    HMCD_ASSIGN_OR_RETURN(const Factor first, AsFactor(std::move(left), a, rows_));
    HMCD_ASSIGN_OR_RETURN(Factor second, AsFactor(std::move(right), b, rows_));
    return SameLevel(first, std::move(second));
  }

  Frame& frame_;
  const Rows& rows_;
  bool takes_infinity_;
  std::vector<bool>
      ignored_;  // If any: the rows whose results aren't used, and need not be finite.
};

}  // namespace

absl::StatusOr<Value> Evaluate(const Node& expression, Frame& frame) {
  return Evaluator(frame).VisitInDays(expression);
}

absl::StatusOr<std::vector<double>> EvaluateNumbers(const Node& expression, Frame& frame) {
  return Evaluator(frame).Numbers(expression);
}

absl::StatusOr<std::vector<double>> EvaluateEnds(const Node& expression, Frame& frame) {
  HMCD_ASSIGN_OR_RETURN(Value value, Evaluator(frame, true).VisitInDays(expression));
  if (value.type != Value::kCategory) return std::move(value.numbers);
  // A column with Inf in it is text.
  std::vector<double> ends(frame.rows().size());
  for (size_t row = 0; row < ends.size(); ++row) {
    const std::string& cell = value.factor.LevelOfRow(row);
    if (absl::SimpleAtod(cell, &ends[row]) && !std::isnan(ends[row])) continue;
    return frame.rows().Error(row, ": ", Quoted(Title(expression)), " is ", Quoted(cell),
                              ", where a number, Inf or -Inf is needed");
  }
  return ends;
}

absl::StatusOr<Factor> EvaluateFactor(const Node& expression, Frame& frame) {
  HMCD_ASSIGN_OR_RETURN(Value value, Evaluator(frame).Visit(expression));
  return AsFactor(std::move(value), expression, frame.rows());
}

absl::Status Scale(const Node& call, size_t column, std::vector<double>& numbers, Frame& frame) {
  HMCD_ASSIGN_OR_RETURN(const auto centre, ScaleSetting(call.Argument("center"), 0));
  HMCD_ASSIGN_OR_RETURN(const auto scale, ScaleSetting(call.Argument("scale"), 1));
  const auto [scaling, is_new] = frame.frozen().scalings.try_emplace({&call, column});
  if (is_new) scaling->second = Scaling::Fit(numbers, centre, scale);
  for (double& number : numbers) number = scaling->second(number);
  return frame.CheckFinite(numbers, call);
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

absl::StatusOr<std::vector<double>> EvaluateConstants(const Node& list) {
  std::vector<double> numbers;
  for (const Node& member : list.IsCallOf("c") ? std::span(list.children) : std::span(&list, 1)) {
    HMCD_ASSIGN_OR_RETURN(numbers.emplace_back(), EvaluateConstant(member));
  }
  return numbers;
}

absl::StatusOr<double> ConstantOr(const Node* argument, double otherwise) {
  return argument != nullptr ? EvaluateConstant(*argument) : otherwise;
}

}  // namespace hmcd::formula
