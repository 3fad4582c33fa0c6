#include "models/formula/categories.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "base/mentions.h"
#include "base/text.h"
#include "models/formula/syntax/signatures.h"
#include "models/formula/values/evaluate.h"
#include "models/formula/values/factor_calls.h"

namespace hmcd::formula {
namespace {

using Numbers = std::vector<double>;

constexpr size_t kMaxCategories = 100;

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
    return node.place.Error("a binary response has two levels, but ", Quoted(Title(node)), " has ",
                            levels.size(), ": ", Listed(levels), "; say which is success, as in I(",
                            Deparse(node), " == ", Quoted(levels.back()),
                            Marked("), or use {--family categorical}"));
  }
  frame.remarks().notes.push_back(absl::StrCat("success is ", Quoted(levels[1]), ", the second ",
                                               "level of ", Quoted(Title(node))));
  return Numbers{0, 1};
}

absl::Status CheckCount(const Node& response, const std::vector<std::string>& categories) {
  if (categories.size() >= 2 && categories.size() <= kMaxCategories) return absl::OkStatus();
  return response.place.Error("this family takes from 2 to ", kMaxCategories, " categories, but ",
                              Quoted(Title(response)), " has ", categories.size(), ": ",
                              Listed(categories, 5));
}

// As in brms, whole numbers from 1 are places on a scale, some of which may not occur.
Factor Ranks(const Node& response, const Numbers& y, Frame& frame) {
  Factor distinct = FactorOfNumbers(y);
  const double last = std::ranges::max(y);
  if (last > 2.0 * static_cast<double>(distinct.levels.size()) ||
      std::ranges::any_of(y, [](double x) { return x < 1 || x != std::floor(x); })) {
    frame.NoteAtFit(absl::StrCat("the categories of ", Quoted(Title(response)),
                                 " are its distinct values in order: ", Listed(distinct.levels)));
    return distinct;
  }
  std::vector<std::string> scale;
  for (int rank = 1; rank <= last; ++rank) scale.push_back(absl::StrCat(rank));
  return Recoded(std::move(distinct), std::move(scale));
}

absl::StatusOr<Factor> InOrder(const Node& response, Frame& frame) {
  HMCD_ASSIGN_OR_RETURN(Value value, Evaluate(response, frame));
  if (value.type == Value::kNumber) return Ranks(response, value.numbers, frame);
  if (value.type == Value::kLogical) return WithoutUnusedLevels(FactorOfLogicals(value.numbers));
  HMCD_RETURN_IF_ERROR(value.doubt);
  const std::vector<std::string>& levels = value.factor.levels;
  const bool is_given = value.has_given_order && (!value.has_only_baseline || levels.size() <= 2);
  if (is_given && frame.is_subset()) {
    frame.NoteAtFit(absl::StrCat("in this subset, the categories of ", Quoted(Title(response)),
                                 " are ", Listed(levels),
                                 "; thresholds compare only between subsets that have the same"));
  }
  if (is_given) return std::move(value.factor);
  if (!IsOrdered(response) && !std::ranges::all_of(levels, [](const std::string& level) {
        return ParseNumber(level).has_value();
      })) {
    return response.place.Error(
        "the categories of ", Quoted(Title(response)), " have no order: ", Listed(levels),
        Marked("; list them all from the lowest, with {--levels COLUMN=a,b,c}"));
  }
  frame.NoteAtFit(absl::StrCat("the order of ", Quoted(Title(response)), " is ", Listed(levels)));
  return std::move(value.factor);
}

}  // namespace

absl::StatusOr<Numbers> ReadOutcomes(const Node& response, ResponseKind kind, Frame& frame) {
  HMCD_ASSIGN_OR_RETURN(Value value, Evaluate(response, frame));
  if (value.type == Value::kCategory) {
    HMCD_ASSIGN_OR_RETURN(const Numbers outcome_of_level, OutcomeOfLevel(value, response, frame));
    for (const int32_t code : value.factor.codes) value.numbers.push_back(outcome_of_level[code]);
  }
  const auto other = std::ranges::find_if(value.numbers, [](double y) { return y != 0 && y != 1; });
  if (other == value.numbers.end()) return std::move(value.numbers);
  return frame.rows().Error(
      other - value.numbers.begin(), ": ", Quoted(Title(response)), " is ", Shortest(*other),
      ", but a response without trials is 0 or 1; for counts, ",
      kind == ResponseKind::kBinary ? Marked("use {--family binomial} and ") : "", "write ",
      Deparse(response), " | trials(n) or cbind(successes, failures), ",
      "and for two codes, factor(", Deparse(response), ")");
}

absl::StatusOr<Factor> ReadCategories(const Node& response, ResponseKind kind, Frame& frame) {
  HMCD_ASSIGN_OR_RETURN(Factor factor, kind == ResponseKind::kOrdinal
                                           ? InOrder(response, frame)
                                           : EvaluateFactor(response, frame));
  HMCD_RETURN_IF_ERROR(CheckCount(response, factor.levels));
  return factor;
}

absl::StatusOr<std::vector<std::string>> ListedCategories(const Node& response,
                                                          const DesignOptions& options) {
  std::vector<std::string> categories;
  if (MakesFactor(response) && response.Argument("levels") != nullptr) {
    const Node* labels = response.Argument("labels");
    HMCD_ASSIGN_OR_RETURN(categories,
                          ListedLevels(labels ? *labels : *response.Argument("levels")));
  } else if (const auto given = options.levels.find(NamesIn(response)[0]->text);
             given != options.levels.end()) {
    categories = given->second;
  } else {
    return response.place.Error("the table does not give ", Quoted(Title(response)),
                                Marked(", so list its categories with {--levels COLUMN=a,b,c}"));
  }
  HMCD_RETURN_IF_ERROR(CheckCount(response, categories));
  return categories;
}

}  // namespace hmcd::formula
