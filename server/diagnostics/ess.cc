#include "server/diagnostics/ess.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace hmcd::diagnostics {

double EssEstimator::Estimate(std::span<const double> centered, const Variances& variances) {
  if (length_ < 3 || !(variances.pooled > 0)) return std::numeric_limits<double>::quiet_NaN();
  autocovariance_.Reset(centered, length_);
  const double draws = centered.size();
  // The time of antithetic chains is near zero, where its reciprocal is unstable.
  return draws / std::max(AutocorrelationTime(variances), 1 / std::log10(draws));
}

// Geyer's (1992) initial monotone sequence: sums of neighbouring autocorrelations count while they
// are positive, and none for more than the one before. The ends are treated as `posterior` does.
double EssEstimator::AutocorrelationTime(const Variances& variances) {
  const auto correlation = [&](size_t lag) {
    return 1 - (variances.within - autocovariance_.At(lag)) / variances.pooled;
  };
  size_t lag = 0;
  double pair = 1 + correlation(1);
  double monotone_pair = pair;
  double sum = 0;
  while (pair > 0 && lag + 5 < length_) {
    monotone_pair = std::min(monotone_pair, pair);
    sum += monotone_pair;
    lag += 2;
    pair = correlation(lag) + correlation(lag + 1);
  }
  if (lag == 0) return 2;  // Nothing could be summed: count every other draw.
  // Half a term more averages the sums that end at an odd and at an even lag.
  const double last = pair >= 0 ? correlation(lag) : std::max(correlation(lag), 0.0);
  return 2 * sum - 1 + last;
}

}  // namespace hmcd::diagnostics
