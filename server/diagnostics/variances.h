#ifndef HMCD_SERVER_DIAGNOSTICS_VARIANCES_H_
#define HMCD_SERVER_DIAGNOSTICS_VARIANCES_H_

#include <cmath>
#include <span>

namespace hmcd::diagnostics {

// The analysis of variance of some chains of equal length.
struct Variances {
  double within;   // The mean of the chains' sample variances: W.
  double between;  // The sample variance of the chains' means: B / n. Zero for a single chain.
  double pooled;   // The estimate of the target's variance: (n - 1) / n W + B / n.

  // Infinite if the chains stand still at different values, and NaN if at one.
  double Rhat() const { return std::sqrt(pooled / within); }
};

// Subtracts from `values` their mean, and returns it. Equal values become exactly zero.
double Center(std::span<double> values);

// Centres each chain of `series`, which holds chains of `length` one after another.
Variances CenterChains(std::span<double> series, size_t length);

double SumOfSquares(std::span<const double> values);

}  // namespace hmcd::diagnostics

#endif  // HMCD_SERVER_DIAGNOSTICS_VARIANCES_H_
