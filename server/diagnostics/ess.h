#ifndef HMCD_SERVER_DIAGNOSTICS_ESS_H_
#define HMCD_SERVER_DIAGNOSTICS_ESS_H_

#include <cmath>
#include <span>
#include <vector>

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

// The mean autocovariance of some chains, with their length as divisor, computed on demand. Chains
// that mix well need a few lags, which are summed directly; for the others an FFT gives all lags.
class Autocovariance {
 public:
  // `centered` holds centred chains of `length` one after another, and must outlive the calls of
  // At.
  void Reset(std::span<const double> centered, size_t length);

  // `lag` is less than the chains' length.
  double At(size_t lag) {
    while (lag >= sums_.size()) Extend();
    return sums_[lag] / centered_.size();
  }

 private:
  void Extend();
  void SumNextLags();
  void TransformAllLags();

  std::span<const double> centered_;
  size_t length_ = 0;
  std::vector<double> sums_;  // Of lagged products, over all chains, by lag.
};

// The effective sample size of the mean of several chains (Vehtari et al. 2021, section 3.2).
class EssEstimator {
 public:
  // `length` is per chain.
  explicit EssEstimator(size_t length) : length_(length) {}

  // Takes the chains as CenterChains leaves them, and what it returned. NaN if they are shorter
  // than three draws, or all draws are equal.
  double Estimate(std::span<const double> centered, const Variances& variances);

 private:
  double AutocorrelationTime(const Variances& variances);

  size_t length_;
  Autocovariance autocovariance_;
};

}  // namespace hmcd::diagnostics

#endif  // HMCD_SERVER_DIAGNOSTICS_ESS_H_
