#include "server/diagnostics/variances.h"

#include "absl/container/inlined_vector.h"
#include "server/diagnostics/sums.h"

namespace hmcd::diagnostics {

Moments Center(std::span<double> values) {
  const double mean = values.front() + SumFrom(values.front(), values) / values.size();
  return {.mean = mean, .squares = SubtractAndSumSquares(mean, values)};
}

Variances CenterChains(std::span<double> series, size_t length) {
  absl::InlinedVector<double, 16> means;
  double squares = 0;
  for (size_t start = 0; start < series.size(); start += length) {
    const Moments chain = Center(series.subspan(start, length));
    means.push_back(chain.mean);
    squares += chain.squares;
  }
  const double between = means.size() > 1 ? Center(means).squares / (means.size() - 1) : 0;
  return {.within = squares / (series.size() - means.size()),
          .pooled = squares / series.size() + between};
}

}  // namespace hmcd::diagnostics
