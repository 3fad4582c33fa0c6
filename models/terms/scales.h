#ifndef HMCD_MODELS_TERMS_SCALES_H_
#define HMCD_MODELS_TERMS_SCALES_H_

#include <cmath>
#include <vector>

#include "models/formula/design.h"
#include "models/terms/layout.h"

namespace hmcd::regression {

struct ColumnScale {
  explicit ColumnScale(const std::vector<double>& values, size_t its_predictor = 0);

  // What counts as a large change in the column. Never zero.
  double unit() const { return sd > 0 ? sd : mean != 0 ? std::abs(mean) : 1; }
  bool IsFarFromZero() const { return std::abs(mean) > 3 * sd; }

  size_t predictor;
  double mean = 0;
  double sd = 0;
  // If the column takes only one value besides zero, as the indicator of a cell does, its size.
  double indicator = 0;
};

struct PredictorScale {
  double location = 0;  // The η that fits on average, without the offset. NaN if none does.
  double spread = 1;    // A large change in η.
  // If it has no intercept: the indicators that add up to one, and are to be centred as one would
  // be.
  std::vector<size_t> levels = {};
};

// The sizes of things in a design. They set the default priors, and the first guess at the mode.
struct Scales {
  Scales(const formula::Design& design, const Layout& layout);

  // A large change in a column's coefficient, times its unit.
  double SpreadOf(const ColumnScale& column) const { return predictors[column.predictor].spread; }

  // The root mean square of a sum of the part's columns, with standard normal coefficients.
  double UnitOf(const ShrunkLayout& part) const {
    double unit = 0;
    for (const size_t j : part.coefficients)
      unit = std::hypot(unit, columns[j].mean, columns[j].sd);
    return unit;
  }

  std::vector<double>
      spreads;  // By response: the sd of a measurement, on mu's working scale; or 1.
  std::vector<PredictorScale> predictors;
  std::vector<ColumnScale> columns;
  std::vector<std::vector<ColumnScale>> effects;  // By grouping.
};

// A measurement on mu's working scale.
double OnWorkingScale(const Family& family, double response);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_TERMS_SCALES_H_
