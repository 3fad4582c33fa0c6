#ifndef HMCD_MODELS_KERNELS_LOSS_H_
#define HMCD_MODELS_KERNELS_LOSS_H_

#include <cstddef>

#include "absl/types/span.h"
#include "models/kernels/rows.h"

namespace hmcd::kernels {

inline constexpr size_t kMaxBlockRows = 256;

// A number for each parameter of a family.
using Values = absl::Span<const double>;

// Up to kMaxBlockRows rows. The arrays are aligned, and padded as those of Rows are.
struct Block {
  double* const* eta;  // By parameter; null for one that is constant.
  const double* response;
  const double* trials;  // Null for one in each row.
  size_t rows;
  size_t first = 0;  // The number of its first row.
  double* scratch = nullptr;
};

// The sums so far, lane by lane.
struct alignas(64) Tally {
  // So many factors of up to 2 can't overflow a product.
  static constexpr size_t kRowsPerProduct = 512;

  double terms[kMaxLanes];
  double product[kMaxLanes];    // Less 1. Its logarithm is still to be taken from `terms`.
  double extras[2][kMaxLanes];  // Whatever else the Loss needs summed.
  double* slopes;               // Not by lane: in each parameter that is constant.
};

// The terms that rows add to a log likelihood.
class Loss {
 public:
  virtual ~Loss() = default;

  // Adds the block's terms to `tally`, and replaces each η by the slope of its term. `constants`
  // has the values of the parameters that have no η.
  virtual void Add(const Block& block, Values constants, Tally& tally) const = 0;

  // The η that rows of padding are given, at which they add nothing.
  double silent_eta = 0;
  // The length of Block::eta and Tally::slopes, unless it reads only the mean's η.
  size_t parameters = 0;
  // That of Block::scratch, in arrays of kMaxBlockRows.
  size_t scratch_arrays = 0;
};

}  // namespace hmcd::kernels

#endif  // HMCD_MODELS_KERNELS_LOSS_H_
