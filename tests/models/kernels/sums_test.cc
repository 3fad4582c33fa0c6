#include "models/kernels/sums.h"

#include <cmath>

#include "models/random.h"
#include "tests/models/kernels/on_target.h"

namespace hmcd::kernels {
namespace {

class EverySum : public OnTarget {
 protected:
  Random random_{1, 0, Purpose::kStart};
};

TEST_P(EverySum, GramIsTheSumOfWeightedProducts) {
  for (const size_t rows : {0, 1, 33, 1100}) {
    for (const size_t columns : {0, 1, 2, 3, 4, 5, 11}) {
      PanelMatrix x(rows, columns);
      std::vector<double> weights(rows), gram(columns * columns, NAN);
      for (size_t i = 0; i < rows; ++i) {
        weights[i] = random_.Uniform();
        for (size_t j = 0; j < columns; ++j) x(i, j) = random_.Normal();
      }
      WeightedGram(x, weights, gram);
      for (size_t b = 0; b < columns; ++b) {
        for (size_t a = 0; a <= b; ++a) {
          double sum = 0;
          for (size_t i = 0; i < rows; ++i) sum += weights[i] * x(i, a) * x(i, b);
          ASSERT_NEAR(gram[b * columns + a], sum, 1e-13 * rows) << rows << " × " << columns;
        }
      }
    }
  }
}

TEST_P(EverySum, GrowthHoldsAtExtremeShapes) {
  AlignedVector weights(PaddedRows(70));
  for (size_t k = 0; k < 70; ++k) weights[k] = random_.Uniform();
  for (const double a : {1e-9, 0.3, 40.0, 1e15}) {
    Growth expected{0, 0};
    for (size_t k = 0; k < weights.size(); ++k) {
      expected.value += weights[k] * std::log1p(k / a);
      expected.slope -= weights[k] * k / (a * (a + k));
    }
    const Growth growth = SumGrowth(weights, a);
    EXPECT_NEAR(growth.value / expected.value, 1, 1e-13) << a;
    EXPECT_NEAR(growth.slope / expected.slope, 1, 1e-13) << a;
  }
  EXPECT_FALSE(std::isfinite(SumGrowth(weights, 0).value));
}

INSTANTIATE_TEST_SUITE_P(Sums, EverySum, Targets(), TargetName);

}  // namespace
}  // namespace hmcd::kernels
