#ifndef HMCD_MODELS_FORMULA_BASES_B_SPLINES_H_
#define HMCD_MODELS_FORMULA_BASES_B_SPLINES_H_

#include <span>
#include <vector>

namespace hmcd::formula {

// R's bs() and ns().
struct BSplines {
  int size() const {
    return static_cast<int>(knots.size()) - 2 + (is_natural ? 1 : degree) + has_intercept;
  }

  // A column for each spline. Beyond the boundary, the outermost pieces go on.
  std::vector<std::vector<double>> Columns(std::span<const double> x) const;

  std::vector<double>
      knots;  // Ascending strictly at either end: the first and last are the boundary.
  int degree = 3;
  bool has_intercept = false;  // If not, the first spline is left out.
  bool is_natural = false;     // If so, they are combined so as to be straight beyond the boundary.
};

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_BASES_B_SPLINES_H_
