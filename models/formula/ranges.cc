#include "models/formula/ranges.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <vector>

#include "absl/strings/match.h"
#include "base/text.h"
#include "models/formula/values/evaluate.h"

namespace hmcd::formula {
namespace {

using Numbers = std::vector<double>;

constexpr double kInfinity = std::numeric_limits<double>::infinity();

enum class Censoring { kLeft = -1, kNone, kRight, kInterval };

// The numbers over `low` and at most `high`.
struct Range {
  double low = -kInfinity, high = kInfinity;

  Range Within(const Range& other) const {
    return {std::max(low, other.low), std::min(high, other.high)};
  }
  bool IsEmpty() const { return low >= high; }
  // With the ends that exclude nothing of `all` made infinite.
  Range OpenedIn(const Range& all) const {
    return {low <= all.low ? -kInfinity : low, high >= all.high ? kInfinity : high};
  }
};

Range Support(ResponseKind kind, const Response& response, size_t row) {
  using enum ResponseKind;
  constexpr double kUnderZero = -std::numeric_limits<double>::min();
  if (kind == kReal) return {};
  if (kind == kPositive) return {0};
  if (kind == kPositiveOrZero) return {kUnderZero};
  if (kind == kCount) return {-1};
  if (IsDiscrete(kind)) return {-1, response.trials.empty() ? 1 : response.trials[row]};
  return {kind == kProportion ? 0 : kUnderZero, 1};
}

absl::StatusOr<Numbers> EndsOr(const Node* end, double otherwise, Frame& frame) {
  return end != nullptr ? EvaluateEnds(*end, frame) : Numbers(frame.rows().size(), otherwise);
}

std::optional<Censoring> ParseCensoring(absl::string_view text) {
  if (text == "TRUE" || text == "FALSE") return static_cast<Censoring>(text == "TRUE");
  int code = -1;
  for (const absl::string_view word : {"left", "none", "right", "interval"}) {
    if (text == absl::StrCat(code) || (!text.empty() && absl::StartsWith(word, text)))
      return static_cast<Censoring>(code);
    ++code;
  }
  return std::nullopt;
}

absl::StatusOr<std::vector<Censoring>> CensoringOfRows(const Node& codes, Frame& frame) {
  HMCD_ASSIGN_OR_RETURN(const Factor factor, EvaluateFactor(codes, frame));
  std::vector<std::optional<Censoring>> of_level(factor.levels.size());
  std::ranges::transform(factor.levels, of_level.begin(), ParseCensoring);
  std::vector<Censoring> censoring;
  for (const int32_t code : factor.codes) {
    if (!of_level[code]) {
      return frame.rows().Error(censoring.size(), ": ", Quoted(Title(codes)), " is ",
                                Quoted(factor.levels[code]),
                                ", which is no code for censoring; use ",
                                "left, none, right and interval, or -1, 0, 1 and 2");
    }
    censoring.push_back(*of_level[code]);
  }
  return censoring;
}

// One for each row that is interval-censored.
absl::StatusOr<Numbers> EndsOfIntervals(const Node& cens, const std::vector<Censoring>& censoring,
                                        const Frame& frame) {
  std::vector<uint32_t> indices;
  for (size_t row = 0; row < censoring.size(); ++row) {
    if (censoring[row] != Censoring::kInterval) continue;
    indices.push_back(frame.rows().indices[row]);
    if (cens.Argument("y2") != nullptr) continue;
    return frame.rows().Error(row, " is interval-censored, so name the upper ends too, as in cens(",
                              Deparse(*cens.Argument("x")), ", upper)");
  }
  const Node* y2 = cens.Argument("y2");
  if (y2 == nullptr) return Numbers();
  HMCD_ASSIGN_OR_RETURN(Frame part, frame.Part(std::move(indices), *y2));
  return EvaluateEnds(*y2, part);
}

absl::Status AddCensoring(const Node& cens, ResponseKind kind, Frame& frame, Response& response) {
  HMCD_ASSIGN_OR_RETURN(const auto censoring, CensoringOfRows(*cens.Argument("x"), frame));
  HMCD_ASSIGN_OR_RETURN(const Numbers ends, EndsOfIntervals(cens, censoring, frame));
  response.low = response.high = Numbers(censoring.size(), std::nan(""));
  auto end = ends.begin();
  for (size_t row = 0; row < censoring.size(); ++row) {
    if (censoring[row] == Censoring::kNone) continue;
    Range range;
    (censoring[row] == Censoring::kLeft ? range.high : range.low) = response.y[row];
    if (censoring[row] == Censoring::kInterval) range.high = *end++;
    if (IsDiscrete(kind)) range.high = std::floor(range.high);
    const Range all = Support(kind, response, row);
    if (range.Within(all).IsEmpty()) {
      return frame.rows().Error(row, ": cens() puts ", Quoted(response.name), " over ",
                                Shortest(range.low), " and at most ", Shortest(range.high),
                                ", where this family has no values; correct the row or its code");
    }
    response.low[row] = range.OpenedIn(all).low;
    response.high[row] = range.OpenedIn(all).high;
  }
  return absl::OkStatus();
}

absl::Status AddTruncation(const Node& trunc, ResponseKind kind, Frame& frame, Response& response) {
  HMCD_ASSIGN_OR_RETURN(const Numbers lb, EndsOr(trunc.Argument("lb"), -kInfinity, frame));
  HMCD_ASSIGN_OR_RETURN(const Numbers ub, EndsOr(trunc.Argument("ub"), kInfinity, frame));
  for (size_t row = 0; row < lb.size(); ++row) {
    const auto error = [&](const auto&... what) {
      return frame.rows().Error(row, ": trunc() allows values from ", Shortest(lb[row]), " to ",
                                Shortest(ub[row]), ", but ", what...,
                                "; widen the bounds, or remove the row");
    };
    const Range all = Support(kind, response, row);
    Range range = {lb[row], ub[row]};
    if (IsDiscrete(kind)) range = {std::ceil(lb[row]) - 1, std::floor(ub[row])};
    if (kind != ResponseKind::kReal && lb[row] <= 0) range.low = all.low;  // The zeros stay.
    if (range.Within(all).IsEmpty()) return error("this family has none there");
    range = range.OpenedIn(all);
    response.lower.push_back(range.low);
    response.upper.push_back(range.high);
    if (!response.low.empty() && !std::isnan(response.low[row])) {
      range = range.Within({response.low[row], response.high[row]});
      if (range.IsEmpty()) return error("cens() puts ", Quoted(response.name), " outside them");
      response.low[row] = range.low;
      response.high[row] = range.high;
    } else if (!response.y.empty() && (response.y[row] < lb[row] || response.y[row] > ub[row])) {
      return error(Quoted(response.name), " is ", Shortest(response.y[row]));
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status AddRanges(const ResponseSyntax& syntax, ResponseKind kind, Frame& frame,
                       Response& response) {
  if (const Node* cens = syntax.Addition("cens"); cens != nullptr && !response.y.empty())
    HMCD_RETURN_IF_ERROR(AddCensoring(*cens, kind, frame, response));
  const Node* trunc = syntax.Addition("trunc");
  return trunc != nullptr ? AddTruncation(*trunc, kind, frame, response) : absl::OkStatus();
}

}  // namespace hmcd::formula
