#ifndef HMCD_MODELS_KERNELS_SUMS_H_
#define HMCD_MODELS_KERNELS_SUMS_H_

#include <span>

#include "models/kernels/rows.h"

// The sums that a regression needs beside its passes.
namespace hmcd::kernels {

// Sets the upper triangle of `gram`, which is square and column-major, to X′·diag(weights)·X.
void WeightedGram(const PanelMatrix& x, std::span<const double> weights, std::span<double> gram);

// Σₖ weights[k]·log(1 + k/a), and its slope in a. `weights` are padded as rows are.
struct Growth {
  double value;
  double slope;
};
Growth SumGrowth(const AlignedVector& weights, double a);

}  // namespace hmcd::kernels

#endif  // HMCD_MODELS_KERNELS_SUMS_H_
