#include "server/diagnostics/variances.h"

#include "absl/container/inlined_vector.h"
#include "server/diagnostics/arrays.h"

namespace hmcd::diagnostics {

double Center(std::span<double> values) {
  const double origin = values.front();
  const double mean = origin + (View(values) - origin).mean();
  Mutable(values) -= mean;
  return mean;
}

Variances CenterChains(std::span<double> series, size_t length) {
  absl::InlinedVector<double, 16> means;
  double squares = 0;
  for (size_t start = 0; start < series.size(); start += length) {
    const std::span<double> chain = series.subspan(start, length);
    means.push_back(Center(chain));
    squares += SumOfSquares(chain);
  }
  Center(means);
  const double between = means.size() > 1 ? SumOfSquares(means) / (means.size() - 1) : 0;
  return {.within = squares / (series.size() - means.size()),
          .between = between,
          .pooled = squares / series.size() + between};
}

double SumOfSquares(std::span<const double> values) { return View(values).square().sum(); }

}  // namespace hmcd::diagnostics
