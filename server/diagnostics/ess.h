#ifndef HMCD_SERVER_DIAGNOSTICS_ESS_H_
#define HMCD_SERVER_DIAGNOSTICS_ESS_H_

#include <span>

#include "server/diagnostics/autocovariance.h"
#include "server/diagnostics/variances.h"

namespace hmcd::diagnostics {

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
