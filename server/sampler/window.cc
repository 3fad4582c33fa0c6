#include "server/sampler/window.h"

#include <algorithm>
#include <cmath>

#include "models/linear_algebra.h"

namespace hmcd::sampler {
namespace {

using Eigen::MatrixXd;

// A low-rank metric leaves alone the directions whose variance is within this factor of 1.
constexpr double kWorthStretching = 2;
constexpr double kSlowAutocorrelation = 0.35;

// The points as columns, centred and divided by the root of their number.
MatrixXd Deviations(const Vector& points, Eigen::Index dimension) {
  const Eigen::Map<const MatrixXd> columns(points.data(), dimension,
                                           static_cast<Eigen::Index>(points.size()) / dimension);
  const Eigen::VectorXd mean = columns.rowwise().mean();
  return (columns.colwise() - mean) / std::sqrt(columns.cols());
}

MatrixXd Power(const MatrixXd& symmetric, double exponent) {
  const Spectrum spectrum = Decompose(symmetric);
  const Eigen::VectorXd powers = spectrum.values.array().max(1e-300).pow(exponent);
  return spectrum.vectors * powers.asDiagonal() * spectrum.vectors.transpose();
}

// The variance along the middle one of the points' principal axes.
double TypicalVariance(const MatrixXd& deviations) {
  const bool wide = deviations.cols() > deviations.rows();
  const Spectrum spectrum = Decompose(wide ? MatrixXd(deviations * deviations.transpose())
                                           : MatrixXd(deviations.transpose() * deviations));
  return spectrum.values[spectrum.values.size() / 2];
}

// Finds the covariance Σ with Σ·cov(∇)·Σ = cov(θ), within the span of the points.
void AddDirections(const Window& window, MetricKind kind, Metric& metric) {
  const auto dimension = static_cast<Eigen::Index>(metric.scales.size());
  Eigen::Map<Eigen::VectorXd> scales(metric.scales.data(), dimension);
  MatrixXd positions = scales.cwiseInverse().asDiagonal() * Deviations(window.positions, dimension);
  MatrixXd gradients = scales.asDiagonal() * Deviations(window.gradients, dimension);
  const Eigen::Index count = positions.cols();

  // A few long directions inflate every coordinate's variance. The diagonal should suit the many
  // others, which get no stretch of their own.
  const double correction = std::pow(TypicalVariance(positions) / TypicalVariance(gradients), 0.25);
  if (correction > 1e-4 && correction < 1e4) {
    scales *= correction;
    positions /= correction;
    gradients *= correction;
  }

  MatrixXd basis = MatrixXd::Identity(dimension, std::min(dimension, 2 * count));
  if (basis.cols() < dimension) {
    MatrixXd both(dimension, 2 * count);
    both << positions, gradients;
    basis = OrthonormalBasis(both);
    positions = basis.transpose() * positions;
    gradients = basis.transpose() * gradients;
  }

  // The fewer points to a coordinate, the more both are drawn towards the diagonal estimate.
  const double crowding = static_cast<double>(dimension) / static_cast<double>(count);
  const MatrixXd ridge = std::clamp(0.1 * crowding * crowding, 1e-8, 0.5) *
                         MatrixXd::Identity(basis.cols(), basis.cols());
  const MatrixXd precision = gradients * gradients.transpose() + ridge;
  const MatrixXd root = Power(precision, 0.5);
  const MatrixXd inverse_root = Power(precision, -0.5);
  const MatrixXd covariance = positions * positions.transpose() + ridge;
  const Spectrum spectrum =
      Decompose(inverse_root * Power(root * covariance * root, 0.5) * inverse_root);
  if (!spectrum.values.allFinite() || spectrum.values.minCoeff() <= 0) return;

  // The ridge also damps directions that are plainly long or short. One whose variance is well past
  // what chance gives among so few points (Marchenko & Pastur 1967) gets that variance back.
  const double plain = crowding > 0.25 ? 2 * std::pow(1 + std::sqrt(crowding), 2) : INFINITY;
  for (Eigen::Index k = 0; k < spectrum.values.size(); ++k) {
    double variance = spectrum.values[k];
    if (std::max(variance, 1 / variance) >= kWorthStretching) {
      const MatrixXd& points = variance > 1 ? positions : gradients;
      const double seen = (points.transpose() * spectrum.vectors.col(k)).squaredNorm();
      if (seen > plain) variance = variance > 1 ? seen : 1 / seen;
    } else if (kind == MetricKind::kLowRank) {
      continue;
    }
    const Eigen::VectorXd direction = basis * spectrum.vectors.col(k);
    metric.stretches.push_back(std::sqrt(variance));
    metric.directions.insert(metric.directions.end(), direction.begin(), direction.end());
  }
}

}  // namespace

int64_t MaxPoints(MetricKind kind) {
  return kind == MetricKind::kDense ? 1000 : kind == MetricKind::kLowRank ? 200 : 0;
}

void Moments::Add(std::span<const double> values, int64_t count) {
  means.resize(values.size());
  squares.resize(values.size());
  const double weight = 1 / static_cast<double>(count);
  for (size_t i = 0; i < values.size(); ++i) {
    const double deviation = values[i] - means[i];
    means[i] += deviation * weight;
    squares[i] += deviation * (values[i] - means[i]);
  }
}

void Window::Add(std::span<const double> position, std::span<const double> gradient,
                 MetricKind kind, int64_t length) {
  if (const int64_t most = MaxPoints(kind); most > 0 && count % ((length - 1) / most + 1) == 0) {
    positions.insert(positions.end(), position.begin(), position.end());
    gradients.insert(gradients.end(), gradient.begin(), gradient.end());
  }
  jumps.resize(position.size());
  for (size_t i = 0; i < last_position.size(); ++i)
    jumps[i] += (position[i] - last_position[i]) * (position[i] - last_position[i]);
  last_position.assign(position.begin(), position.end());
  ++count;
  position_moments.Add(position, count);
  gradient_moments.Add(gradient, count);
}

Vector Window::Centre(const Metric& metric) const {
  Vector centre = position_moments.means;
  for (size_t i = 0; i < centre.size(); ++i)
    centre[i] += metric.scales[i] * metric.scales[i] * gradient_moments.means[i];
  return centre;
}

bool Window::HasSlowCoordinate() const {
  // About the largest autocorrelation that so many independent coordinates would show.
  const double chance = std::sqrt(2 * std::log(jumps.size() + 1) / static_cast<double>(count));
  for (size_t i = 0; i < jumps.size(); ++i) {
    if (1 - jumps[i] / (2 * position_moments.squares[i]) > kSlowAutocorrelation + chance)
      return true;
  }
  return false;
}

Metric Window::Estimate(MetricKind kind, const Metric& previous) const {
  Metric metric{previous.scales, {}, {}};
  for (size_t i = 0; i < metric.scales.size(); ++i) {
    const double spread = std::sqrt(position_moments.squares[i]);
    const double steepness = std::sqrt(gradient_moments.squares[i]);
    // A constant gradient, as of an exponential distribution, says nothing of the scale.
    const double scale = steepness > 0 ? std::sqrt(spread / steepness) : spread / std::sqrt(count);
    if (std::isnormal(scale)) metric.scales[i] = scale;
  }
  if (!positions.empty()) AddDirections(*this, kind, metric);
  return metric;
}

}  // namespace hmcd::sampler
