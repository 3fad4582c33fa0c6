#include "models/regression/laplace/robust_starts.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "models/linear_algebra.h"

namespace hmcd::regression {
namespace {

using Eigen::ArrayXd;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr Index kMaxRows = 2000;  // Of more, an even sample is enough to start from.
constexpr int kConcentrations = 5;
constexpr double kSdPerMedianDeviation = 1.4826;

double Median(ArrayXd values) {
  const auto middle = values.begin() + values.size() / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

// How far each value is from the median, in median deviations; zero for a mostly constant column.
ArrayXd Extremity(const ArrayXd& values) {
  const ArrayXd deviations = (values - Median(values)).abs();
  const double typical = Median(deviations);
  return deviations * (typical > 0 ? 1 / typical : 0);
}

std::optional<RobustFit> Concentrate(const MatrixXd& x, const VectorXd& y,
                                     const MatrixXd& prior_curvature, ArrayXd badness) {
  RobustFit fit{{}, kSdPerMedianDeviation * Median((y.array() - Median(y)).abs())};
  for (int step = 0; step < kConcentrations && fit.scale > 0; ++step) {
    const MatrixXd kept = (badness <= Median(badness)).cast<double>().matrix().asDiagonal() * x;
    // A trace of the prior settles the coefficients that this half says nothing of.
    const std::optional<MatrixXd> root =
        CovarianceRoot(kept.transpose() * kept + 1e-6 * fit.scale * fit.scale * prior_curvature);
    if (!root) return std::nullopt;
    fit.coefficients = *root * (root->transpose() * (kept.transpose() * y));
    badness = (y - x * fit.coefficients).array().abs();
    fit.scale = kSdPerMedianDeviation * Median(badness);
  }
  return fit.scale > 0 ? std::optional(fit) : std::nullopt;
}

}  // namespace

std::vector<RobustFit> RobustStarts(const kernels::Rows& rows, const families::Parameter& mu,
                                    const MatrixXd& prior_curvature) {
  const auto p = static_cast<Index>(rows.mean().x.columns());
  std::vector<size_t> usable;
  for (size_t row = 0; row < rows.size(); ++row) {
    if (std::isfinite(mu.FromWorkingScale(rows.response[row]))) usable.push_back(row);
  }
  const Index count = std::min<Index>(std::ssize(usable), kMaxRows);
  if (p == 0 || count <= 2 * p) return {};
  const std::vector<double>& offset = rows.mean().offset;
  MatrixXd x(count, p);
  VectorXd y(count);
  for (Index i = 0; i < count; ++i) {
    const size_t row = usable[i * usable.size() / count];
    for (Index j = 0; j < p; ++j) x(i, j) = rows.mean().x(row, j);
    y[i] = mu.FromWorkingScale(rows.response[row]) - (offset.empty() ? 0 : offset[row]);
  }
  ArrayXd leverage = ArrayXd::Zero(count);
  for (const auto column : x.colwise()) leverage += Extremity(column).square();

  std::vector<RobustFit> fits;
  for (const ArrayXd& badness : {leverage, Extremity(y)}) {
    if (const auto fit = Concentrate(x, y, prior_curvature, badness)) fits.push_back(*fit);
  }
  return fits;
}

}  // namespace hmcd::regression
