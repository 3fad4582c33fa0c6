#ifndef HMCD_SERVER_DIAGNOSTICS_AUTOCOVARIANCE_H_
#define HMCD_SERVER_DIAGNOSTICS_AUTOCOVARIANCE_H_

#include <span>
#include <vector>

namespace hmcd::diagnostics {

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

}  // namespace hmcd::diagnostics

#endif  // HMCD_SERVER_DIAGNOSTICS_AUTOCOVARIANCE_H_
