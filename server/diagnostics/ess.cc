#include "server/diagnostics/ess.h"

#include <algorithm>
#include <bit>
#include <complex>
#include <limits>

#include "absl/container/inlined_vector.h"
#include "server/diagnostics/sums.h"
#include "unsupported/Eigen/FFT"

namespace hmcd::diagnostics {
namespace {

// The number of lags whose direct sums cost about as much as the FFT. Changing over there never
// costs more than twice the better choice.
size_t MaxDirectLags(size_t length) { return 32 * std::bit_width(length); }

}  // namespace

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
