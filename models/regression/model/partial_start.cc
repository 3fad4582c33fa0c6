#include "models/regression/model/partial_start.h"

#include <Eigen/Core>
#include <cmath>
#include <optional>

#include "models/linear_algebra.h"
#include "models/terms/spans.h"

namespace hmcd::regression {
namespace {

using Eigen::VectorXd;

constexpr int kMaxSteps = 50;
constexpr int kMaxHalvings = 30;
constexpr double kDifference = 1e-4;
constexpr double kDamping = 1e-10;
// Of more coordinates, the group effects stay where they are in theirs.
constexpr size_t kMaxCoordinates = 2000;
constexpr size_t kMaxGiven = 200;

}  // namespace

// By the method of Gauss and Newton, each step the shortest that would do.
void MoveOthersAlong(const Layout& layout, Density& density, std::span<const double> position,
                     std::span<const size_t> given, std::span<double> parameters) {
  if (given.size() > kMaxGiven) return;
  VectorXd point = AsVector(position), reached(parameters.size());
  const auto gaps = [&](const VectorXd& at) {
    density.Constrain(AsSpan(at), AsSpan(reached));
    VectorXd result(given.size());
    for (size_t k = 0; k < given.size(); ++k)
      result[k] = layout.BoundsOf(given[k]).Free(parameters[given[k]]) -
                  layout.BoundsOf(given[k]).Free(reached[given[k]]);
    return result;
  };

  for (int steps = 0; steps < kMaxSteps; ++steps) {
    const VectorXd gap = gaps(point);
    Eigen::MatrixXd slopes = Eigen::MatrixXd::Zero(gap.size(), point.size());
    for (size_t j = 0; j < position.size(); ++j) {
      if (position.size() > kMaxCoordinates && j >= layout.coefficients && j < layout.latents)
        continue;
      slopes.col(j) =
          (gap - gaps(point + kDifference * VectorXd::Unit(point.size(), j))) / kDifference;
    }
    Eigen::MatrixXd gram = slopes * slopes.transpose();
    gram.diagonal() *= 1 + kDamping;
    const std::optional<Eigen::MatrixXd> root = CovarianceRoot(gram);
    if (!root) break;
    const auto length = [&root](const VectorXd& of) { return (root->transpose() * of).norm(); };
    VectorXd step = slopes.transpose() * (*root * (root->transpose() * gap));
    int halvings = 0;
    for (; halvings < kMaxHalvings && !(length(gaps(point + step)) < length(gap)); ++halvings)
      step /= 2;
    if (halvings == kMaxHalvings) break;
    point += step;
  }
  density.Constrain(AsSpan(point), AsSpan(reached));
  for (const size_t i : given) reached[i] = parameters[i];
  AsVector(parameters) = reached;
}

}  // namespace hmcd::regression
