#include "models/regression/separation.h"

#include <algorithm>
#include <cmath>
#include <span>

namespace hmcd::regression {
namespace {

using formula::Design;
using formula::DesignColumn;

struct Range {
  void Add(double value) {
    low = std::min(low, value);
    high = std::max(high, value);
  }
  bool empty() const { return low > high; }

  double low = INFINITY;
  double high = -INFINITY;
};

// Whether a row keeps η from falling without end, and from rising.
bool IsFloor(const Design& design, size_t row) { return design.response[row] > 0; }
bool IsCeiling(const Design& design, Family family, size_t row) {
  return family != Family::kBinomial ||
         design.response[row] < (design.trials.empty() ? 1 : design.trials[row]);
}

// Whether the columns are those of a factor, and the rows where all are zero lack a bound.
bool HasOneSidedBaseline(const Design& design, Family family, std::span<const DesignColumn> term) {
  bool floor = false, ceiling = false, has_baseline = false;
  for (size_t row = 0; row < design.rows() && !(floor && ceiling); ++row) {
    int ones = 0;
    for (const DesignColumn& column : term) {
      const double x = column.values[row];
      if ((x != 0 && x != 1) || (ones += x == 1) > 1) return false;
    }
    if (ones > 0) continue;
    has_baseline = true;
    floor |= IsFloor(design, row);
    ceiling |= IsCeiling(design, family, row);
  }
  return has_baseline && !(floor && ceiling);
}

// A factor of two levels is a single column, and is found as one.
void AddBaselines(const Design& design, Family family, std::vector<Separation>& found) {
  const std::span<const DesignColumn> columns = design.columns;
  for (size_t first = 1, end = 1; first < columns.size(); first = end) {
    while (end < columns.size() && columns[end].term == columns[first].term) ++end;
    if (end - first < 2 ||
        !HasOneSidedBaseline(design, family, columns.subspan(first, end - first)))
      continue;
    Separation& separation = found.emplace_back(Separation{{0}});
    for (size_t j = first; j < end; ++j) separation.columns.push_back(j);
  }
}

}  // namespace

std::vector<Separation> FindSeparations(const Design& design, Family family) {
  std::vector<Separation> found;
  if (HasSigma(family)) return found;
  for (size_t j = 0; j < design.columns.size(); ++j) {
    Range floors, ceilings;  // The column's values in such rows.
    const auto overlap = [&] { return ceilings.high > floors.low && floors.high > ceilings.low; };
    for (size_t i = 0; i < design.rows() && !overlap(); ++i) {
      const double x = design.columns[j].values[i];
      if (IsFloor(design, i)) floors.Add(x);
      if (IsCeiling(design, family, i)) ceilings.Add(x);
    }
    const bool one_sided = floors.empty() || ceilings.empty();
    if (design.has_intercept && one_sided) return {{{0}}};
    if (design.has_intercept && j == 0) continue;
    // Without an intercept, the threshold can only be at zero.
    if (!design.has_intercept) {
      floors.Add(0);
      ceilings.Add(0);
    }
    if (!overlap()) found.push_back({{j}});
  }
  if (design.has_intercept) AddBaselines(design, family, found);
  return found;
}

}  // namespace hmcd::regression
