#include "server/diagnostics/loo.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "hwy/contrib/sort/vqsort.h"
#include "server/diagnostics/arrays.h"
#include "server/diagnostics/ess.h"

namespace hmcd::diagnostics {
namespace {

// The generalised Pareto distribution that starts at zero.
struct Pareto {
  double shape;  // k: moments of order 1 / k and above are infinite.
  double scale;

  double Quantile(double level) const {
    const double exponential = -std::log1p(-level);
    return scale * (shape == 0 ? exponential : std::expm1(shape * exponential) / shape);
  }
};

// The prior on the shape counts as this many observations at this value.
constexpr double kPriorCount = 10;
constexpr double kPriorShape = 0.5;

// The most likely shape given theta = -shape / scale: the mean of log(1 - theta x). Multiplying
// first saves nearly all of the logarithms, but is inexact if every factor is close to one.
double ShapeGiven(double theta, std::span<const double> sample) {
  if (std::abs(theta * sample.back()) < 1e-3) return (-theta * View(sample)).log1p().mean();
  double sum = 0;
  double product = 1;
  for (const double x : sample) {
    const double factor = 1 - theta * x;
    if (!std::isnormal(product * factor)) {
      sum += std::log(product);
      product = 1;
    }
    product *= factor;
  }
  return (sum + std::log(product)) / sample.size();
}

// The posterior mean of theta, over a grid of quantiles of its prior.
double EstimateTheta(std::span<const double> sample) {
  const double count = sample.size();
  const double quartile = sample[(sample.size() + 2) / 4 - 1];
  const int points = 30 + static_cast<int>(std::sqrt(count));
  Eigen::ArrayXd thetas(points);
  Eigen::ArrayXd log_likelihoods(points);
  for (int j = 0; j < points; ++j) {
    thetas[j] = 1 / sample.back() + (1 - std::sqrt(points / (j + 0.5))) / 3 / quartile;
    const double shape = ShapeGiven(thetas[j], sample);
    log_likelihoods[j] = count * (std::log(-thetas[j] / shape) - shape - 1);
  }
  if (log_likelihoods.hasNaN()) return kUndefined;
  const Eigen::ArrayXd weights = (log_likelihoods - log_likelihoods.maxCoeff()).exp();
  return (thetas * weights).sum() / weights.sum();
}

// The estimate of Zhang & Stephens (2009), with the shape drawn towards 0.5 as in Vehtari et al.,
// "Pareto smoothed importance sampling". `sample` is ascending, not negative, and has at least five
// values. The shape is NaN if a quarter of them are zero.
Pareto FitPareto(std::span<const double> sample) {
  const double count = sample.size();
  const double theta = EstimateTheta(sample);
  const double shape = ShapeGiven(theta, sample);
  return {.shape = (count * shape + kPriorCount * kPriorShape) / (count + kPriorCount),
          .scale = -shape / theta};
}

constexpr double kNoFit = std::numeric_limits<double>::infinity();
constexpr size_t kShortestTail = 5;

// The least number from `length` on that has no prime factor above five.
size_t NextSmooth(size_t length) {
  for (;; ++length) {
    size_t rest = length;
    for (const size_t prime : {2, 3, 5}) {
      while (rest % prime == 0) rest /= prime;
    }
    if (rest == 1) return length;
  }
}

// loo 2.5.1 scales autocovariances by the padded length of its FFT over the chains' length, which
// is to give the variance between chains a little less weight. This can move the start of the tail.
Variances WeighedAsInLoo(Variances variances, size_t length) {
  const double inside = variances.within * (length - 1) / length;
  variances.pooled = inside + (variances.pooled - inside) * length / NextSmooth(length);
  return variances;
}

// How many of the largest importance ratios are smoothed.
size_t TailLength(double draws, double relative_efficiency) {
  return std::ceil(std::min(0.2 * draws, 3 * std::sqrt(draws / relative_efficiency)));
}

// Replaces the ascending weights of `tail` by the quantiles of a Pareto distribution fitted to
// their excess over `cutoff`, up to the largest raw weight, which is one. Returns the shape, or
// kNoFit and leaves the weights.
double SmoothTail(double cutoff, std::span<double> tail) {
  if (tail.front() == tail.back()) return kNoFit;
  const Eigen::ArrayXd excess = View(tail) - cutoff;
  const Pareto pareto = FitPareto({excess.data(), tail.size()});
  if (!std::isfinite(pareto.shape)) return kNoFit;
  for (size_t i = 0; i < tail.size(); ++i) {
    tail[i] = std::min(cutoff + pareto.Quantile((i + 0.5) / tail.size()), 1.0);
  }
  return pareto.shape;
}

// The logarithm of the sum of weight × ratio⁻¹ over all draws. Where nothing was smoothed, the
// terms are one.
double LogSumOfGains(std::span<const double> weights, std::span<const double> log_ratios,
                     size_t smoothed) {
  Eigen::ArrayXd terms(smoothed + 1);
  terms << View(weights.last(smoothed)).log() - View(log_ratios.last(smoothed)),
      std::log(weights.size() - smoothed);
  const double largest = terms.maxCoeff();
  return largest + std::log((terms - largest).exp().sum());
}

}  // namespace

struct LooEstimator::Workspace {
  Workspace(size_t chains, size_t draws_per_chain)
      : draws(draws_per_chain), ess(draws), log_ratios(chains * draws), series(chains * draws) {}

  // Of the chains in `series`, unsplit; one where it is undefined.
  double RelativeEfficiency() {
    const double effective =
        ess.Estimate(series, WeighedAsInLoo(CenterChains(series, draws), draws));
    return std::isnan(effective) ? 1 : effective / series.size();
  }

  // The importance ratios are the reciprocals of the likelihoods, scaled so that the largest is
  // one.
  PointwiseLoo Smooth(std::span<const double> log_likelihood, size_t tail, double lpd) {
    const double lowest = View(log_likelihood).minCoeff();
    Mutable(log_ratios) = lowest - View(log_likelihood);
    sorter(log_ratios.data(), log_ratios.size(), hwy::SortAscending());
    const std::span<double> weights = series;
    std::ranges::transform(log_ratios, weights.begin(), [](double x) { return std::exp(x); });
    const double shape = tail < kShortestTail
                             ? kNoFit
                             : SmoothTail(weights[weights.size() - tail - 1], weights.last(tail));
    const double elpd = lowest + LogSumOfGains(weights, log_ratios, shape == kNoFit ? 0 : tail) -
                        std::log(View(weights).sum());
    return {.elpd = elpd, .p_loo = lpd - elpd, .pareto_k = shape};
  }

  size_t draws;
  EssEstimator ess;
  hwy::Sorter sorter;
  std::vector<double> log_ratios;
  std::vector<double> series;  // The likelihoods, and then the weights.
};

LooEstimator::LooEstimator(size_t chains, size_t draws)
    : workspace_(std::make_unique<Workspace>(chains, draws)) {}

LooEstimator::~LooEstimator() = default;

PointwiseLoo LooEstimator::Estimate(std::span<const double> log_likelihood) {
  Workspace& work = *workspace_;
  const size_t count = log_likelihood.size();
  if (count == 0 || count != work.series.size() || !AllFinite(log_likelihood)) {
    return {.elpd = kUndefined, .p_loo = kUndefined, .pareto_k = kNoFit};
  }
  const double highest = View(log_likelihood).maxCoeff();
  std::ranges::transform(log_likelihood, work.series.begin(),
                         [&](double x) { return std::exp(x - highest); });
  const double lpd = highest + std::log(View(work.series).mean());
  return work.Smooth(log_likelihood, TailLength(count, work.RelativeEfficiency()), lpd);
}

Total SumOverObservations(std::span<const double> pointwise) {
  const double count = pointwise.size();
  const double sum = View(pointwise).sum();
  if (count < 2) return {.estimate = sum, .standard_error = kUndefined};
  const double variance = (View(pointwise) - sum / count).square().sum() / (count - 1);
  return {.estimate = sum, .standard_error = std::sqrt(count * variance)};
}

}  // namespace hmcd::diagnostics
