#include "models/formula/values/transforms.h"

#include <cmath>
#include <utility>

namespace hmcd::formula {
namespace {

// Summed about the first value, so that the mean of a constant is exact.
double Mean(std::span<const double> x) {
  long double sum = 0;
  for (const long double value : x) sum += value - x[0];
  return static_cast<double>(x[0] + sum / x.size());
}

double Norm(std::span<const double> x, double centre) {
  long double sum = 0;
  for (const long double value : x) sum += (value - centre) * (value - centre);
  return static_cast<double>(std::sqrt(sum));
}

}  // namespace

Scaling Scaling::Fit(std::span<const double> x, std::optional<double> centre,
                     std::optional<double> scale) {
  Scaling scaling{centre ? *centre : Mean(x)};
  if (scale) {
    scaling.scale = *scale;
  } else if (const double norm = Norm(x, scaling.centre); norm > 0) {
    scaling.scale = x.size() > 1 ? norm / std::sqrt(x.size() - 1) : norm;
  }
  return scaling;
}

OrthogonalPolynomials OrthogonalPolynomials::Fit(std::span<const double> x, int degree) {
  OrthogonalPolynomials basis;
  basis.scaling_ = Scaling::Fit(x, std::nullopt, std::nullopt);
  basis.constant_ = 1 / std::sqrt(x.size());
  std::vector<double> previous(x.size());
  std::vector<double> current(x.size(), basis.constant_);
  for (int k = 0; k < degree; ++k) {
    long double shift = 0;
    for (size_t i = 0; i < x.size(); ++i) shift += basis.scaling_(x[i]) * current[i] * current[i];
    Step step{static_cast<double>(shift), k > 0 ? basis.steps_.back().norm : 0, 1};
    for (size_t i = 0; i < x.size(); ++i) {
      previous[i] = step(basis.scaling_(x[i]), current[i], previous[i]);
    }
    std::swap(previous, current);
    step.norm = Norm(current, 0);
    for (double& value : current) value /= step.norm;
    basis.steps_.push_back(step);
  }
  return basis;
}

std::vector<std::vector<double>> OrthogonalPolynomials::Columns(std::span<const double> x) const {
  std::vector<std::vector<double>> columns(steps_.size(), std::vector<double>(x.size()));
  for (size_t row = 0; row < x.size(); ++row) {
    const double scaled = scaling_(x[row]);
    double previous = 0;
    double current = constant_;
    for (size_t k = 0; k < steps_.size(); ++k) {
      previous = std::exchange(current, steps_[k](scaled, current, previous));
      columns[k][row] = current;
    }
  }
  return columns;
}

}  // namespace hmcd::formula
