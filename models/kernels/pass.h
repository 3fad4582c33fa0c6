#ifndef HMCD_MODELS_KERNELS_PASS_H_
#define HMCD_MODELS_KERNELS_PASS_H_

#include <span>
#include <string>

#include "models/kernels/rows.h"

namespace hmcd::kernels {

// The term that a row adds to the log likelihood, from its response y, trials n and linear
// predictor η, and the pass's parameter a. Write softplus(t) for log(1 + eᵗ).
enum class Loss {
  kSquares,    // −(y − η)² / 2
  kBernoulli,  // yη − softplus(η)
  kBinomial,   // yη − n·softplus(η)
  kPoisson,    // yη − exp(η)
  // yt − (y + a)·softplus(t) at t = η − log a. The extra is softplus(t).
  kNegativeBinomial,
  // −log(1 + q) / 2 at q = (y − η)² / a. The extra is q / (1 + q).
  kStudent,
};

// Over all rows.
struct Sums {
  double terms = 0;
  double extra = 0;
  double slopes = 0;  // Of the terms in η; only for kNegativeBinomial.
};

// Passes over one set of rows, with the widest vectors that the machine has. The order of summation
// depends only on the data's shape and the vector target. Not thread-safe.
class Pass {
 public:
  // `rows` must outlive this object.
  Pass(const Rows& rows, Loss loss)
      : rows_(rows), loss_(loss), partial_sums_(rows.x.columns() * kMostLanes) {}

  // Sums the terms, and sets `gradient` to their gradient in `coefficients`. Where a term
  // overflows, the sum is not finite.
  Sums Run(std::span<const double> coefficients, double parameter, std::span<double> gradient);

  // Sets the first rows.size() entries of `eta`.
  void LinearPredictor(std::span<const double> coefficients, std::span<double> eta) const;

 private:
  const Rows& rows_;
  Loss loss_;
  AlignedVector partial_sums_;
};

// Highway's name of the target in use, such as "AVX2".
std::string VectorTarget();

}  // namespace hmcd::kernels

#endif  // HMCD_MODELS_KERNELS_PASS_H_
