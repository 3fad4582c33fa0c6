#include "models/regression/coordinates/drift.h"

#include <algorithm>
#include <cmath>
#include <deque>

namespace hmcd::regression {
namespace {

constexpr double kStepInSds = 1.5;
constexpr double kLongestStep = 0.6;
constexpr int kMaxSteps = 16;  // On each side.
constexpr double kDepth = 8;   // How far the log density is followed down.
constexpr Eigen::Index kStraight =
    2;  // Points beyond each end, which leave the last cell straight.

}  // namespace

std::optional<Drift> Drift::Fit(size_t hyper, double origin, double sd,
                                const std::function<std::optional<Sample>(double)>& at) {
  const double step = std::min(kStepInSds * sd, kLongestStep);
  std::deque<Eigen::VectorXd> values;
  double first = origin;
  for (const int side : {-1, 1}) {
    const std::optional<Sample> middle = at(origin);
    if (!middle) return std::nullopt;
    if (side < 0) values.emplace_back(0 * middle->values);
    for (int k = 1; k <= kMaxSteps; ++k) {
      const std::optional<Sample> sample = at(origin + side * k * step);
      if (!sample || !sample->values.allFinite()) break;
      values.insert(side < 0 ? values.begin() : values.end(), sample->values - middle->values);
      if (side < 0) first -= step;
      if (sample->log_density < middle->log_density - kDepth) break;
    }
  }
  if (values.size() < 2) return std::nullopt;

  // Less a sixth of their second differences, values serve as control points.
  const auto count = std::ssize(values);
  Eigen::MatrixXd points(values[0].size(), count + 2 * kStraight);
  for (Eigen::Index k = 0; k < count; ++k) {
    points.col(kStraight + k) = values[k];
    if (k > 0 && k + 1 < count)
      points.col(kStraight + k) -= (values[k - 1] - 2 * values[k] + values[k + 1]) / 6;
  }
  for (Eigen::Index k = 1; k <= kStraight; ++k) {
    const Eigen::Index low = kStraight - k, high = kStraight + count - 1 + k;
    points.col(low) = 2 * points.col(low + 1) - points.col(low + 2);
    points.col(high) = 2 * points.col(high - 1) - points.col(high - 2);
  }
  return Drift(hyper, first - kStraight * step, step, std::move(points));
}

std::pair<Eigen::Index, double> Drift::Locate(double x) const {
  const double place = (x - first_) / step_ - 1;
  const double cell =
      std::fmin(std::fmax(std::floor(place), 0), static_cast<double>(points_.cols() - 4));
  return {static_cast<Eigen::Index>(cell), place - cell};
}

void Drift::Add(double x, Eigen::VectorXd& sum) const {
  const auto [k, past] = Locate(x);
  const double t = std::clamp(past, 0.0, 1.0), s = 1 - t, beyond = 6 * (past - t);
  const Eigen::Vector4d weights(s * s * s, 4 - 3 * t * t * (1 + s) - beyond,
                                4 - 3 * s * s * (1 + t) + beyond, t * t * t);
  sum.noalias() += points_.middleCols<4>(k).lazyProduct(weights / 6);
}

double Drift::Slope(double x, const Eigen::VectorXd& weights) const {
  const auto [k, past] = Locate(x);
  const double t = std::clamp(past, 0.0, 1.0), s = 1 - t;
  const Eigen::Vector4d slopes(-s * s, -t * (1 + 3 * s), s * (1 + 3 * t), t * t);
  return points_.middleCols<4>(k).lazyProduct(slopes).dot(weights) / (2 * step_);
}

}  // namespace hmcd::regression
