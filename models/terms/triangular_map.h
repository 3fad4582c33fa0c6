#ifndef HMCD_MODELS_TERMS_TRIANGULAR_MAP_H_
#define HMCD_MODELS_TERMS_TRIANGULAR_MAP_H_

#include <ranges>
#include <span>
#include <vector>

namespace hmcd::regression {

// How coefficients change when multiples of some columns are taken out of others. It is unit
// triangular, so it has no Jacobian. Its calls allocate nothing.
struct TriangularMap {
  // Column `higher` has lost `weight` times column `lower`, which had had all its own steps.
  struct Step {
    size_t lower, higher;
    double weight;
  };

  // From the coefficients of the columns as they were to those of the new ones; and back.
  void ToCentred(std::span<double> x) const {
    for (const Step& step : steps) x[step.lower] += step.weight * x[step.higher];
  }
  void ToReported(std::span<double> x) const {
    for (const Step& step : std::views::reverse(steps))
      x[step.lower] -= step.weight * x[step.higher];
  }

  // Their transposes, which take a gradient, or the weights of a sum, the other way.
  void GradientToReported(std::span<double> g) const {
    for (const Step& step : std::views::reverse(steps))
      g[step.higher] += step.weight * g[step.lower];
  }
  void GradientToCentred(std::span<double> g) const {
    for (const Step& step : steps) g[step.higher] -= step.weight * g[step.lower];
  }

  std::vector<Step> steps;
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_TERMS_TRIANGULAR_MAP_H_
