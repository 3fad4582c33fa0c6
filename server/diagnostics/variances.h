#ifndef HMCD_SERVER_DIAGNOSTICS_VARIANCES_H_
#define HMCD_SERVER_DIAGNOSTICS_VARIANCES_H_

#include <cmath>
#include <span>

namespace hmcd::diagnostics {

// The analysis of variance of some chains of equal length.
struct Variances {
  double within;  // The mean of the chains' sample variances: W.
  double pooled;  // (n - 1) / n W, plus the sample variance of the chains' means.

  // Infinite if the chains stand still at different values, and NaN if at one.
  double Rhat() const { return std::sqrt(pooled / within); }
};

struct Moments {
  double mean;
  double squares;  // The sum of squared deviations.
};

// Subtracts from `values` their mean. Equal values become exactly zero.
Moments Center(std::span<double> values);

// Centres each chain of `series`, which holds chains of `length` one after another.
Variances CenterChains(std::span<double> series, size_t length);

}  // namespace hmcd::diagnostics

#endif  // HMCD_SERVER_DIAGNOSTICS_VARIANCES_H_
