#include "server/diagnostics/autocovariance.h"

#include <algorithm>
#include <bit>
#include <complex>

#include "server/diagnostics/sums.h"
#include "unsupported/Eigen/FFT"

namespace hmcd::diagnostics {
namespace {

// The number of lags whose direct sums cost about as much as the FFT. Changing over there never
// costs more than twice the better choice.
size_t MaxDirectLags(size_t length) { return 32 * std::bit_width(length); }

}  // namespace

void Autocovariance::Reset(std::span<const double> centered, size_t length) {
  centered_ = centered;
  length_ = length;
  sums_.clear();
}

void Autocovariance::Extend() {
  if (sums_.size() < MaxDirectLags(length_)) {
    SumNextLags();
  } else {
    TransformAllLags();
  }
}

void Autocovariance::SumNextLags() {
  const size_t first_lag = sums_.size();
  sums_.resize(first_lag + kLagsPerPass);
  for (size_t start = 0; start < centered_.size(); start += length_) {
    AddLaggedProducts(centered_.subspan(start, length_), first_lag,
                      std::span(sums_).last<kLagsPerPass>());
  }
}

// The Wiener-Khinchin theorem, padded so that no product wraps around. The chains' power spectra
// add up, so one inverse transform serves them all.
void Autocovariance::TransformAllLags() {
  const size_t size = std::bit_ceil(2 * length_);
  Eigen::FFT<double> fft;
  fft.SetFlag(Eigen::FFT<double>::HalfSpectrum);
  std::vector<double> padded(size);
  std::vector<std::complex<double>> spectrum(size / 2 + 1);
  std::vector<std::complex<double>> power(spectrum.size());
  for (size_t start = 0; start < centered_.size(); start += length_) {
    std::ranges::copy(centered_.subspan(start, length_), padded.begin());
    fft.fwd(spectrum.data(), padded.data(), size);
    for (size_t i = 0; i < power.size(); ++i) power[i] += std::norm(spectrum[i]);
  }
  fft.inv(padded.data(), power.data(), size);
  sums_.assign(padded.begin(), padded.begin() + length_);
}

}  // namespace hmcd::diagnostics
