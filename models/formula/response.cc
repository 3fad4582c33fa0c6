#include "models/formula/response.h"

#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "base/mentions.h"
#include "base/text.h"
#include "models/formula/values/evaluate.h"

namespace hmcd::formula {
namespace {

using Numbers = std::vector<double>;

bool IsZeroOrOne(double y) { return y == 0 || y == 1; }

// `if_negative` explains what a negative value would mean.
absl::StatusOr<Numbers> Counts(const Node& node, Frame& frame, absl::string_view if_negative = "") {
  HMCD_ASSIGN_OR_RETURN(Numbers counts, EvaluateNumbers(node, frame));
  for (size_t row = 0; row < counts.size(); ++row) {
    const double count = counts[row];
    if (count >= 0 && count == std::floor(count)) continue;
    return frame.rows().Error(row, ": ", Quoted(Title(node)), " is ", Shortest(count),
                              ", but a count ", count < 0 ? "cannot be negative" : "must be whole",
                              count < 0 ? if_negative : "");
  }
  return counts;
}

absl::Status AddSuccessesAndTrials(const Node& cbind, Frame& frame, Design& design) {
  HMCD_ASSIGN_OR_RETURN(design.response, Counts(*cbind.Argument("successes"), frame));
  HMCD_ASSIGN_OR_RETURN(design.trials, Counts(*cbind.Argument("failures"), frame,
                                              ": there are more successes than trials"));
  for (size_t row = 0; row < design.trials.size(); ++row)
    design.trials[row] += design.response[row];
  return frame.CheckFinite(design.trials, cbind);
}

// What each level says, if all are words for yes and no. "Yes" sorts before "no", so their order
// would be no guide.
std::optional<Numbers> Answers(const std::vector<std::string>& levels) {
  Numbers answers;
  for (const std::string& level : levels) {
    const std::string word = absl::AsciiStrToLower(level);
    const bool yes = word == "yes" || word == "y" || word == "true" || word == "t" || word == "1";
    const bool no = word == "no" || word == "n" || word == "false" || word == "f" || word == "0";
    if (!yes && !no) return std::nullopt;
    answers.push_back(yes);
  }
  return answers;
}

absl::StatusOr<Numbers> OutcomeOfLevel(const Value& value, const Node& node, Frame& frame) {
  const std::vector<std::string>& levels = value.factor.levels;
  const bool follows_given_order = value.has_given_order && levels.size() == 2;
  if (std::optional<Numbers> answers = Answers(levels); answers && !follows_given_order) {
    frame.WithdrawWarnings(node, "levels_differ_by_case");  // "Yes" and "yes" aren't kept apart.
    return *std::move(answers);
  }
  HMCD_RETURN_IF_ERROR(value.doubt);
  if (levels.size() != 2) {
    return node.place.Error("a binomial response has two levels, but ", Quoted(Title(node)),
                            " has ", levels.size(), ": ", Listed(levels),
                            "; say which is success, as in I(", Deparse(node),
                            " == ", Quoted(levels.back()), ")");
  }
  frame.remarks().notes.push_back(absl::StrCat("success is ", Quoted(levels[1]), ", the second ",
                                               "level of ", Quoted(Title(node))));
  return Numbers{0, 1};
}

absl::StatusOr<Numbers> Outcomes(const Node& node, Frame& frame) {
  HMCD_ASSIGN_OR_RETURN(Value value, Evaluate(node, frame));
  if (value.type == Value::kCategory) {
    HMCD_ASSIGN_OR_RETURN(const Numbers outcome_of_level, OutcomeOfLevel(value, node, frame));
    for (const int32_t code : value.factor.codes) value.numbers.push_back(outcome_of_level[code]);
  }
  const auto other = absl::c_find_if_not(value.numbers, IsZeroOrOne);
  if (other == value.numbers.end()) return std::move(value.numbers);
  return frame.rows().Error(other - value.numbers.begin(), ": ", Quoted(Title(node)), " is ",
                            Shortest(*other), ", but a binomial response is 0 or 1; write ",
                            "cbind(successes, failures) for counts, or factor(y) for two codes");
}

absl::StatusOr<Numbers> Reals(const Node& node, Frame& frame) {
  HMCD_ASSIGN_OR_RETURN(Value value, Evaluate(node, frame));
  HMCD_RETURN_IF_ERROR(value.doubt);
  if (value.type == Value::kCategory) {
    return node.place.Error("the response ", Quoted(Title(node)), " is a category, with ",
                            Listed(value.factor.levels),
                            Marked("; only {--family binomial} takes one, of two levels"));
  }
  if (absl::c_all_of(value.numbers, IsZeroOrOne)) {
    frame.remarks().notes.push_back(
        absl::StrCat("the response ", Quoted(Title(node)),
                     Marked(" is always 0 or 1; consider {--family binomial}")));
  }
  return std::move(value.numbers);
}

absl::StatusOr<Numbers> Positives(const Node& node, Frame& frame) {
  HMCD_ASSIGN_OR_RETURN(Numbers numbers, Reals(node, frame));
  const auto other = absl::c_find_if(numbers, [](double y) { return y <= 0; });
  if (other == numbers.end()) return numbers;
  return frame.rows().Error(other - numbers.begin(), ": ", Quoted(Title(node)), " is ",
                            Shortest(*other), ", but this family takes only numbers above 0; ",
                            *other == 0 ? "model the zeros apart, or use another family"
                                        : "correct the row, or use another family");
}

absl::StatusOr<Numbers> SingleResponse(const Node& node, ResponseKind kind, Frame& frame) {
  if (kind == ResponseKind::kBinomial) return Outcomes(node, frame);
  if (kind == ResponseKind::kPositive) return Positives(node, frame);
  return kind == ResponseKind::kCount ? Counts(node, frame) : Reals(node, frame);
}

}  // namespace

absl::Status CheckResponseKind(const Node& response, ResponseKind kind) {
  if (!response.IsCallOf("cbind") || kind == ResponseKind::kBinomial) return absl::OkStatus();
  return response.place.Error(Marked(
      "cbind(successes, failures) needs {--family binomial}; several responses need a fit each"));
}

absl::Status AddResponse(const Node& response, ResponseKind kind, Frame& frame, Design& design) {
  design.response_name = Title(response);
  if (response.IsCallOf("cbind")) {
    HMCD_RETURN_IF_ERROR(AddSuccessesAndTrials(response, frame, design));
    const bool has_trials = absl::c_any_of(design.trials, [](double n) { return n > 0; });
    return has_trials ? absl::OkStatus() : response.place.Error("no row has any trials");
  }
  HMCD_ASSIGN_OR_RETURN(design.response, SingleResponse(response, kind, frame));
  return absl::OkStatus();
}

const Node& SourceOfTrials(const Node& cbind) {
  const Node& failures = WithoutParentheses(*cbind.Argument("failures"));
  const bool is_difference = failures.IsChainOf(Precedence::kSum) &&
                             failures.children.size() == 2 && failures.operators[0].text == "-";
  const bool takes_successes =
      is_difference && Deparse(failures.children[1]) == Deparse(*cbind.Argument("successes"));
  return takes_successes ? failures.children[0] : cbind;
}

absl::Status AddTrials(const Node& source, Frame& frame, Design& design) {
  if (source.IsCallOf("cbind")) {
    HMCD_RETURN_IF_ERROR(AddSuccessesAndTrials(source, frame, design));
    design.response.clear();
  } else {
    HMCD_ASSIGN_OR_RETURN(design.trials, Counts(source, frame));
  }
  return absl::OkStatus();
}

}  // namespace hmcd::formula
