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

INSTANTIATE_TEST_SUITE_P(Sums, EverySum, Targets(), TargetName);

}  // namespace
}  // namespace hmcd::kernels
