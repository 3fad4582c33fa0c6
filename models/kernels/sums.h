#ifndef HMCD_MODELS_KERNELS_SUMS_H_
#define HMCD_MODELS_KERNELS_SUMS_H_

#include <span>

#include "models/kernels/rows.h"

namespace hmcd::kernels {

// Sets the upper triangle of `gram`, which is square and column-major, to X′·diag(weights)·X.
void WeightedGram(const PanelMatrix& x, std::span<const double> weights, std::span<double> gram);

}  // namespace hmcd::kernels

#endif  // HMCD_MODELS_KERNELS_SUMS_H_
