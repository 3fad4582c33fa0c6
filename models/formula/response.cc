#include "models/formula/response.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "base/mentions.h"
#include "base/text.h"
#include "models/formula/categories.h"
#include "models/formula/ranges.h"
#include "models/formula/values/evaluate.h"

namespace hmcd::formula {
namespace {

using Numbers = std::vector<double>;
using enum ResponseKind;

// `if_negative` explains what a negative value would mean.
absl::Status CheckCounts(const Numbers& counts, const Node& node, const Rows& rows,
                         absl::string_view if_negative = "") {
  for (size_t row = 0; row < counts.size(); ++row) {
    const double count = counts[row];
    if (count >= 0 && count == std::floor(count)) continue;
    return rows.Error(row, ": ", Quoted(Title(node)), " is ", Shortest(count), ", but a count ",
                      count < 0 ? "cannot be negative" : "must be whole",
                      count < 0 ? if_negative : "");
  }
  return absl::OkStatus();
}

absl::StatusOr<Numbers> Counts(const Node& node, Frame& frame, absl::string_view if_negative = "") {
  HMCD_ASSIGN_OR_RETURN(Numbers counts, EvaluateNumbers(node, frame));
  HMCD_RETURN_IF_ERROR(CheckCounts(counts, node, frame.rows(), if_negative));
  return counts;
}

absl::Status AddSuccessesAndTrials(const Node& cbind, Frame& frame, Response& response) {
  HMCD_ASSIGN_OR_RETURN(response.y, Counts(*cbind.Argument("successes"), frame));
  HMCD_ASSIGN_OR_RETURN(response.trials, Counts(*cbind.Argument("failures"), frame,
                                                ": there are more successes than trials"));
  for (size_t row = 0; row < response.trials.size(); ++row) response.trials[row] += response.y[row];
  return frame.CheckFinite(response.trials, cbind);
}

absl::Status AddTrials(const Node& source, Frame& frame, Response& response) {
  if (source.IsCallOf("cbind")) {
    HMCD_RETURN_IF_ERROR(AddSuccessesAndTrials(source, frame, response));
    response.y.clear();
    return absl::OkStatus();
  }
  HMCD_ASSIGN_OR_RETURN(response.trials, Counts(source, frame));
  for (size_t row = 0; row < response.y.size(); ++row) {
    if (response.y[row] <= response.trials[row]) continue;
    return frame.rows().Error(row, ": there are more successes than trials, as ",
                              Quoted(response.name), " is ", Shortest(response.y[row]), " and ",
                              Quoted(Title(source)), " is ", Shortest(response.trials[row]),
                              "; trials() takes the total, not the failures");
  }
  return absl::OkStatus();
}

absl::StatusOr<Numbers> Quantities(const Node& node, ResponseKind kind, Frame& frame) {
  HMCD_ASSIGN_OR_RETURN(Value value, Evaluate(node, frame));
  HMCD_RETURN_IF_ERROR(value.doubt);
  if (value.type == Value::kCategory) {
    return node.place.Error(
        "the response ", Quoted(Title(node)), " is a category, with ", Listed(value.factor.levels),
        Marked("; use {--family bernoulli} for two levels, and for more, "
               "{--family categorical}, or {--family cumulative} if they have an order"));
  }
  if (IsDiscrete(kind)) {
    HMCD_RETURN_IF_ERROR(CheckCounts(value.numbers, node, frame.rows()));
  } else if (std::ranges::all_of(value.numbers, [](double y) { return y == 0 || y == 1; })) {
    frame.remarks().notes.push_back(
        absl::StrCat("the response ", Quoted(Title(node)),
                     Marked(" is always 0 or 1; consider {--family binomial}")));
  }
  return std::move(value.numbers);
}

absl::Status AddObserved(const ResponseSyntax& syntax, ResponseKind kind, Frame& frame,
                         Response& response) {
  const Node& node = syntax.response;
  const Node* trials = syntax.Addition("trials", "x");
  if (HasCategories(kind)) {
    HMCD_ASSIGN_OR_RETURN(Factor factor, ReadCategories(node, kind, frame));
    response.categories = std::move(factor.levels);
    response.y.assign(factor.codes.begin(), factor.codes.end());
  } else if (node.IsCallOf("cbind")) {
    HMCD_RETURN_IF_ERROR(AddSuccessesAndTrials(node, frame, response));
  } else {
    const bool is_binary = kind == kBinary || (kind == kBinomial && trials == nullptr);
    HMCD_ASSIGN_OR_RETURN(
        response.y, is_binary ? ReadOutcomes(node, kind, frame) : Quantities(node, kind, frame));
    if (trials != nullptr) HMCD_RETURN_IF_ERROR(AddTrials(*trials, frame, response));
  }
  if (response.trials.empty() || std::ranges::max(response.trials) > 0) return absl::OkStatus();
  return node.place.Error("no row has any trials");
}

// For a response that is 0 or 1 where `family` has no such value.
std::string FamilyWithEdges(const FamilyOptions& family, const Numbers& y) {
  if (family.kind != kPositive) {
    return Marked(std::ranges::count(y, 1) > 0 ? "{--family zero_one_inflated_beta}"
                                               : "{--family zero_inflated_beta}");
  }
  if (family.name == "gamma" || family.name == "lognormal")
    return AsMention("--family hurdle_", family.name);
  return Marked("{--family hurdle_gamma} or {--family hurdle_lognormal}");
}

absl::Status CheckSupport(const Response& response, const FamilyOptions& family, const Rows& rows) {
  const ResponseKind kind = family.kind;
  if (kind == kReal || IsDiscrete(kind)) return absl::OkStatus();
  for (size_t row = 0; row < response.y.size(); ++row) {
    const double y = response.y[row];
    const bool is_outside = y < 0 || (y > 1 && kind >= kProportion);
    const bool is_on_edge = (y == 0 && (kind == kPositive || kind == kProportion)) ||
                            (y == 1 && (kind == kProportion || kind == kProportionOrZero));
    const bool is_censored = !response.low.empty() && !std::isnan(response.low[row]);
    if (!is_outside && (!is_on_edge || is_censored)) continue;
    return rows.Error(row, ": ", Quoted(response.name), " is ", Shortest(y),
                      ", but this family takes only ", Describe(kind), "; ",
                      is_outside ? "correct the row, or use another family"
                                 : "use " + FamilyWithEdges(family, response.y));
  }
  return absl::OkStatus();
}

absl::StatusOr<Numbers> Weights(const Node& call, Frame& frame) {
  const Node& x = *call.Argument("x");
  HMCD_ASSIGN_OR_RETURN(const double is_scaled, ConstantOr(call.Argument("scale"), 0));
  HMCD_ASSIGN_OR_RETURN(Numbers weights, EvaluateNumbers(x, frame));
  double mean = 0;
  for (size_t row = 0; row < weights.size(); ++row) {
    mean += weights[row] / static_cast<double>(weights.size());
    if (weights[row] >= 0) continue;
    return frame.rows().Error(row, ": ", Quoted(Title(x)), " is ", Shortest(weights[row]),
                              ", but a weight cannot be negative; correct or remove the row");
  }
  if (mean == 0) return x.place.Error("no row has any weight");
  for (double& weight : weights) weight /= is_scaled != 0 ? mean : 1;
  return weights;
}

absl::StatusOr<Numbers> StandardErrors(const Node& call, Frame& frame) {
  const Node& x = *call.Argument("x");
  HMCD_ASSIGN_OR_RETURN(const double has_sigma, ConstantOr(call.Argument("sigma"), 0));
  HMCD_ASSIGN_OR_RETURN(Numbers se, EvaluateNumbers(x, frame));
  for (size_t row = 0; row < se.size(); ++row) {
    if (se[row] > 0 || (se[row] == 0 && has_sigma != 0)) continue;
    return frame.rows().Error(
        row, ": ", Quoted(Title(x)), " is ", Shortest(se[row]), ", but a standard error ",
        se[row] < 0 ? "cannot be negative; correct or remove the row"
                    : "must be above 0; correct the row, or add sigma = TRUE to se()");
  }
  return se;
}

}  // namespace

absl::Status CheckLeftSide(const ResponseSyntax& syntax, const FamilyOptions& family) {
  const bool is_cbind = syntax.response.IsCallOf("cbind");
  if (is_cbind && family.kind != kBinomial) {
    return syntax.response.place.Error(
        Marked("cbind(successes, failures) needs {--family binomial}; for several responses, write "
               "mvbind(a, b)"));
  }
  for (const Node& call : syntax.additions) {
    const auto refusal = [&](absl::string_view way_out) {
      return call.place.Error("the family ", family.name, " doesn't take ", call.text, "(); ",
                              way_out);
    };
    if (call.text == "trials" && is_cbind)
      return call.place.Error("cbind() gives the trials already; keep one of the two");
    if (call.text == "trials" && family.kind != kBinomial)
      return refusal(Marked("use {--family binomial}"));
    if (call.text == "se" && !family.takes_se)
      return refusal(Marked("use {--family gaussian} or {--family student}"));
    if ((call.text == "cens" || call.text == "trunc") &&
        (!family.takes_bounds || family.kind >= kBinary))
      return refusal("remove it, or use another family");
  }
  return absl::OkStatus();
}

const Node* SourceOfTrials(const ResponseSyntax& syntax) {
  const Node& cbind = syntax.response;
  if (!cbind.IsCallOf("cbind")) return syntax.Addition("trials", "x");
  const Node& failures = WithoutParentheses(*cbind.Argument("failures"));
  const bool is_difference = failures.IsChainOf(Precedence::kSum) &&
                             failures.children.size() == 2 && failures.operators[0].text == "-";
  const bool takes_successes =
      is_difference && Deparse(failures.children[1]) == Deparse(*cbind.Argument("successes"));
  return takes_successes ? &failures.children[0] : &cbind;
}

std::vector<const Node*> LeftSide::Names() const {
  std::vector<const Node*> parts = {syntax.Addition("se"), syntax.Addition("trunc")};
  if (has_response || has_trials) parts.push_back(SourceOfTrials(syntax));
  if (has_response)
    parts.insert(parts.end(),
                 {&syntax.response, syntax.Addition("weights"), syntax.Addition("cens", "x")});
  std::vector<const Node*> names;
  for (const Node* part : parts) {
    if (part != nullptr) std::ranges::copy(NamesIn(*part), std::back_inserter(names));
  }
  return names;
}

absl::Status LeftSide::Read(Frame& frame, Response& response) const {
  const Node* trials = SourceOfTrials(syntax);
  if (has_response) {
    HMCD_RETURN_IF_ERROR(AddObserved(syntax, family.kind, frame, response));
    if (const Node* weights = syntax.Addition("weights")) {
      HMCD_ASSIGN_OR_RETURN(response.weights, Weights(*weights, frame));
    }
  } else if (trials != nullptr && has_trials) {
    HMCD_RETURN_IF_ERROR(AddTrials(*trials, frame, response));
  } else if (trials != nullptr) {
    frame.remarks().notes.push_back(absl::StrCat(frame.rows().table->source, " does not give ",
                                                 Quoted(Title(*trials)),
                                                 ", so each row counts as one trial"));
  }
  if (const Node* se = syntax.Addition("se")) {
    HMCD_ASSIGN_OR_RETURN(response.se, StandardErrors(*se, frame));
  }
  HMCD_RETURN_IF_ERROR(AddRanges(syntax, family.kind, frame, response));
  return CheckSupport(response, family, frame.rows());
}

}  // namespace hmcd::formula
