#ifndef HMCD_MODELS_FAMILIES_BASE_CASES_H_
#define HMCD_MODELS_FAMILIES_BASE_CASES_H_

#include <functional>

#include "models/formula/design.h"
#include "models/kernels/loss.h"

namespace hmcd::families {

using kernels::kMaxBlockRows;
using RowData = formula::RowData<const double*>;  // Null where a column is absent.

// Of a family whose response has no categories.
inline constexpr size_t kMaxParameters = 4;
// The log odds of what is certain. Unlike infinity, it can be computed with.
inline constexpr double kCertain = 1e200;

// Up to kMaxBlockRows places at which to evaluate a formula: rows at one draw, or one row at many.
// Each array is padded to whole vectors, with any values.
struct Cases {
  size_t count;
  RowData data;
  const double* const* at;  // By parameter, on its working scale.
  const bool* varies;       // By parameter. If not, all cases have the same value.
};

// A formula's values, and their slopes in each parameter.
struct Terms {
  double* values;
  double* const* slopes;
};

using Formula = std::function<void(const Cases& cases, const Terms& terms)>;

// Room for the Terms of a family whose response has no categories.
struct TermArrays : Terms {
  TermArrays() : Terms{arrays[kMaxParameters], pointers} {  // NOLINT(*-member-init)
    for (size_t k = 0; k < kMaxParameters; ++k) pointers[k] = arrays[k];
  }
  TermArrays(const TermArrays&) = delete;

  alignas(64) double arrays[kMaxParameters + 1][kMaxBlockRows];
  double* pointers[kMaxParameters];
};

}  // namespace hmcd::families

#endif  // HMCD_MODELS_FAMILIES_BASE_CASES_H_
