// The vector type of the kernels, and its elementary functions. Highway compiles this once for each
// target, hence the guard that toggles.
#if defined(HMCD_MODELS_KERNELS_MATH_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef HMCD_MODELS_KERNELS_MATH_INL_H_
#undef HMCD_MODELS_KERNELS_MATH_INL_H_
#else
#define HMCD_MODELS_KERNELS_MATH_INL_H_
#endif

#include <numbers>

#include "hwy/contrib/math/math-inl.h"
#include "hwy/highway.h"
#include "models/kernels/rows.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, kMaxLanes>;
using Vec = hn::Vec<Tag>;
constexpr Tag kTag;

// Smaller arguments of Exp count as this one, which keeps slow subnormal numbers out of the sums.
constexpr double kExpFloor = -600;

HWY_INLINE Vec All(double value) { return hn::Set(kTag, value); }
HWY_INLINE double Total(Vec lanes) { return hn::GetLane(hn::SumOfLanes(kTag, lanes)); }

// eˣ for x up to 710, where it has overflowed, to a relative error of 1e-14. Highway's own stops at
// 706. With x = k·log 2 + r, this is 2ᵏ⁻¹ times the series of 2eʳ, as 2ᵏ itself may overflow.
HWY_INLINE Vec Exp(Vec x) {
  x = hn::Max(x, All(kExpFloor));
  // Adding this leaves the biased exponent of 2ᵏ⁻¹ in the lowest bits.
  const Vec shifter = All(0x1.8p52 + 1022);
  const Vec shifted = hn::MulAdd(x, All(std::numbers::log2e), shifter);
  const Vec k = hn::Sub(shifted, shifter);
  // log 2 in two parts, the first so short that its product is exact.
  Vec r = hn::NegMulAdd(k, All(0x1.62e42feep-1), x);
  r = hn::NegMulAdd(k, All(0x1.a39ef35793c76p-33), r);

  const Vec r2 = hn::Mul(r, r);
  const auto pair = [r](double factorial, double next) HWY_ATTR {
    return hn::MulAdd(r, All(2 / (factorial * next)), All(2 / factorial));
  };
  Vec series = hn::MulAdd(pair(3628800, 11), r2, pair(40320, 9));
  series = hn::MulAdd(series, r2, pair(720, 7));
  series = hn::MulAdd(series, r2, pair(24, 5));
  series = hn::MulAdd(series, r2, pair(2, 3));
  series = hn::MulAdd(series, r2, pair(1, 1));

  const hn::RebindToUnsigned<Tag> bits;
  return hn::Mul(series, hn::BitCast(kTag, hn::ShiftLeft<52>(hn::BitCast(bits, shifted))));
}

}  // namespace hmcd::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // HMCD_MODELS_KERNELS_MATH_INL_H_
