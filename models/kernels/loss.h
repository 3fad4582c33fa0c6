#ifndef HMCD_MODELS_KERNELS_LOSS_H_
#define HMCD_MODELS_KERNELS_LOSS_H_

#include <array>

#include "models/kernels/rows.h"

namespace hmcd::kernels {

inline constexpr size_t kMaxParameters = 4;  // Of a family.
inline constexpr size_t kMaxBlockRows = 256;

// A number for each parameter of a family.
using Values = std::array<double, kMaxParameters>;

// Up to kMaxBlockRows rows. The arrays are aligned, and padded as those of Rows are.
struct Block {
  std::array<double*, kMaxParameters> eta;  // Null for a parameter that is constant.
  const double* response;
  const double* trials;  // Null for one in each row.
  size_t rows;
};

// The sums so far, lane by lane.
struct alignas(64) Tally {
  // So many factors of up to 2 can't overflow a product.
  static constexpr size_t kRowsPerProduct = 512;

  double terms[kMaxLanes] = {};
  double product[kMaxLanes] = {};  // Less 1. Its logarithm is still to be taken from `terms`.
  double extras[kMaxParameters][kMaxLanes] = {};  // Whatever else the Loss needs summed.
};

// The terms that rows add to a log likelihood.
class Loss {
 public:
  virtual ~Loss() = default;

  // Adds the block's terms to `tally`, and replaces each η by the slope of its term. `constants`
  // has the values of the parameters that have no η.
  virtual void Add(const Block& block, const Values& constants, Tally& tally) const = 0;

  // The η that rows of padding are given, at which they add nothing.
  virtual double SilentEta() const { return 0; }
};

}  // namespace hmcd::kernels

#endif  // HMCD_MODELS_KERNELS_LOSS_H_
