#include "server/diagnostics/pareto.h"

#include <cmath>

#include "server/diagnostics/arrays.h"

namespace hmcd::diagnostics {
namespace {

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

}  // namespace

double Pareto::Quantile(double level) const {
  const double exponential = -std::log1p(-level);
  return scale * (shape == 0 ? exponential : std::expm1(shape * exponential) / shape);
}

Pareto FitPareto(std::span<const double> sample) {
  const double count = sample.size();
  const double theta = EstimateTheta(sample);
  const double shape = ShapeGiven(theta, sample);
  return {.shape = (count * shape + kPriorCount * kPriorShape) / (count + kPriorCount),
          .scale = -shape / theta};
}

}  // namespace hmcd::diagnostics
