#include "models/formula/bases/b_splines.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace hmcd::formula {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

// A derivative of all the splines, by the recurrence of de Boor (1978). In `knots`, each end
// stands degree + 1 times.
VectorXd Derivative(const std::vector<double>& knots, int degree, int order, double x) {
  const Index count = std::ssize(knots) - degree - 1;
  const Index piece =
      std::clamp<Index>(std::ranges::upper_bound(knots, x) - knots.begin() - 1, degree, count - 1);
  VectorXd splines = VectorXd::Unit(count, piece);
  for (int d = 1; d <= degree; ++d) {
    const bool differentiates = d > degree - order;
    for (Index i = piece - d + 1; i <= piece; ++i) {
      const double share = splines[i] / (knots[i + d] - knots[i]);
      splines[i - 1] += share * (differentiates ? -d : knots[i + d] - x);
      splines[i] = share * (differentiates ? d : x - knots[i]);
    }
  }
  return splines;
}

void Reflect(const VectorXd& normal, VectorXd& vector) {
  vector -= 2 * normal.dot(vector) * normal;
}

}  // namespace

std::vector<std::vector<double>> BSplines::Columns(std::span<const double> x) const {
  std::vector<double> padded(degree, knots.front());
  padded.insert(padded.end(), knots.begin(), knots.end());
  padded.resize(padded.size() + degree, knots.back());
  const Index count = std::ssize(padded) - degree - 2 + has_intercept;
  const auto at = [&](double point, int order) -> VectorXd {
    return Derivative(padded, degree, order, point).tail(count);
  };

  // As in R's QR decomposition, two reflections put the curvatures at the boundary into the first
  // two splines, which are then left out.
  std::vector<VectorXd> normals;
  for (Index j = 0; is_natural && j < 2; ++j) {
    VectorXd normal = at(j == 0 ? knots.front() : knots.back(), 2);
    for (const VectorXd& earlier : normals) Reflect(earlier, normal);
    normal.head(j).setZero();
    normal[j] += normal[j] < 0 ? -normal.norm() : normal.norm();
    normals.push_back(normal.normalized());
  }

  std::vector columns(size(), std::vector<double>(x.size()));
  for (size_t row = 0; row < x.size(); ++row) {
    const double inside = is_natural ? std::clamp(x[row], knots.front(), knots.back()) : x[row];
    VectorXd splines = at(inside, 0);
    if (inside != x[row]) splines += (x[row] - inside) * at(inside, 1);
    for (const VectorXd& normal : normals) Reflect(normal, splines);
    for (size_t j = 0; j < columns.size(); ++j)
      columns[j][row] = splines[static_cast<Index>(j + normals.size())];
  }
  return columns;
}

}  // namespace hmcd::formula
