#include "models/formula/spline_calls.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "base/text.h"
#include "models/formula/bases/b_splines.h"
#include "models/formula/bases/quantile.h"
#include "models/formula/values/evaluate.h"

namespace hmcd::formula {
namespace {

using Numbers = std::vector<double>;

constexpr int kMaxDegree = 20;

absl::StatusOr<Numbers> SortedConstants(const Node& list) {
  HMCD_ASSIGN_OR_RETURN(Numbers numbers, EvaluateConstants(list));
  std::ranges::sort(numbers);
  return numbers;
}

absl::StatusOr<Numbers> Boundary(const Node& call, const Numbers& sorted) {
  const Node* given = call.Argument("Boundary.knots");
  if (given == nullptr) {
    if (sorted.front() < sorted.back()) return Numbers{sorted.front(), sorted.back()};
    return call.place.Error(Quoted(Title(*call.Argument("x"))),
                            " does not vary, so it has no spline");
  }
  HMCD_ASSIGN_OR_RETURN(Numbers ends, SortedConstants(*given));
  if (ends.size() == 2 && ends[0] < ends[1]) return ends;
  return given->place.Error("expected two different numbers, as in c(0, 10)");
}

// As in R, those that fall on the boundary move an eighth of the way to the nearest other.
Numbers KnotsAtQuantiles(Numbers sorted, const Numbers& ends, int count) {
  std::erase_if(sorted, [&](double x) { return x < ends[0] || x > ends[1]; });
  Numbers knots;
  for (int i = 1; i <= count; ++i)
    knots.push_back(sorted.empty() ? ends[0] : Quantile(sorted, i * (1 / (count + 1.0))));
  if (const auto above = std::ranges::upper_bound(knots, ends[0]); above != knots.end())
    std::fill(knots.begin(), above, ends[0] + (*above - ends[0]) / 8);
  if (const auto on = std::ranges::lower_bound(knots, ends[1]); on != knots.begin())
    std::fill(on, knots.end(), ends[1] - (ends[1] - on[-1]) / 8);
  return knots;
}

absl::StatusOr<BSplines> Fit(const Node& call, Numbers x, const Frame& frame) {
  HMCD_ASSIGN_OR_RETURN(const double degree, ConstantOr(call.Argument("degree"), 3));
  HMCD_ASSIGN_OR_RETURN(const double intercept, ConstantOr(call.Argument("intercept"), 0));
  if (degree < 1 || degree > kMaxDegree || degree != std::floor(degree))
    return call.Argument("degree")->place.Error("the degree is a whole number from 1 to ",
                                                kMaxDegree);
  BSplines splines{{}, static_cast<int>(degree), intercept != 0, call.text == "ns"};
  const int least = (splines.is_natural ? 1 : splines.degree) + splines.has_intercept;
  HMCD_ASSIGN_OR_RETURN(double df, ConstantOr(call.Argument("df"), least));
  Numbers& knots = splines.knots;
  const Node* given = call.Argument("knots");
  if (given != nullptr) {
    HMCD_ASSIGN_OR_RETURN(knots, SortedConstants(*given));
    df = static_cast<double>(least + knots.size());
  }
  if (df < least || df != std::floor(df))
    return call.Argument("df")->place.Error("df is a whole number from ", least, " up");
  if (!frame.HasRoomFor(df)) return frame.NoRoomFor(df, {&call});

  std::ranges::sort(x);
  HMCD_ASSIGN_OR_RETURN(const Numbers ends, Boundary(call, x));
  if (given == nullptr) knots = KnotsAtQuantiles(std::move(x), ends, static_cast<int>(df) - least);
  if (!knots.empty() && (knots.front() <= ends[0] || knots.back() >= ends[1])) {
    return call.place.Error(
        "the knots must lie between ", Shortest(ends[0]), " and ", Shortest(ends[1]), "; ",
        given != nullptr ? "move them, or widen Boundary.knots"
                         : "too many values are on an end, so give knots or lower df");
  }
  knots.insert(knots.begin(), ends[0]);
  knots.push_back(ends[1]);
  return splines;
}

}  // namespace

absl::StatusOr<std::vector<Numbers>> SplineColumns(const Node& call, Frame& frame) {
  HMCD_ASSIGN_OR_RETURN(const Numbers x, EvaluateNumbers(*call.Argument("x"), frame));
  std::shared_ptr<const BSplines>& splines = frame.frozen().splines[&call];
  if (splines == nullptr) {
    HMCD_ASSIGN_OR_RETURN(BSplines fitted, Fit(call, x, frame));
    splines = std::make_shared<const BSplines>(std::move(fitted));
  }
  const double width = splines->size();
  if (!frame.HasRoomFor(width)) return frame.NoRoomFor(width, {&call});
  std::vector<Numbers> columns = splines->Columns(x);
  for (const Numbers& column : columns) HMCD_RETURN_IF_ERROR(frame.CheckFinite(column, call));
  return columns;
}

}  // namespace hmcd::formula
