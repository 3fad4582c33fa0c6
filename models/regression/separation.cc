#include "models/regression/separation.h"

#include <algorithm>
#include <cmath>

namespace hmcd::regression {
namespace {

struct Range {
  void Add(double value) {
    low = std::min(low, value);
    high = std::max(high, value);
  }
  bool empty() const { return low > high; }

  double low = INFINITY;
  double high = -INFINITY;
};

}  // namespace

std::vector<size_t> SeparatingColumns(const formula::Design& design, Family family) {
  std::vector<size_t> columns;
  if (HasSigma(family)) return columns;
  for (size_t j = 0; j < design.columns.size(); ++j) {
    // The column's values in the rows that keep η from falling without end, and from rising.
    Range floors, ceilings;
    const auto overlap = [&] { return ceilings.high > floors.low && floors.high > ceilings.low; };
    for (size_t i = 0; i < design.rows() && !overlap(); ++i) {
      const double x = design.columns[j].values[i];
      const double trials = family != Family::kBinomial ? INFINITY
                            : design.trials.empty()     ? 1
                                                        : design.trials[i];
      if (design.response[i] > 0) floors.Add(x);
      if (design.response[i] < trials) ceilings.Add(x);
    }
    const bool one_sided = floors.empty() || ceilings.empty();
    if (design.has_intercept && one_sided) return {0};
    if (design.has_intercept && j == 0) continue;
    // Without an intercept, the threshold can only be at zero.
    if (!design.has_intercept) {
      floors.Add(0);
      ceilings.Add(0);
    }
    if (!overlap()) columns.push_back(j);
  }
  return columns;
}

}  // namespace hmcd::regression
