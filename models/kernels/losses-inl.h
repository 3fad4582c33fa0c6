// The terms of each Loss over a block of rows. Highway compiles this once for each target, hence
// the guard that toggles.
#if defined(HMCD_MODELS_KERNELS_LOSSES_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef HMCD_MODELS_KERNELS_LOSSES_INL_H_
#undef HMCD_MODELS_KERNELS_LOSSES_INL_H_
#else
#define HMCD_MODELS_KERNELS_LOSSES_INL_H_
#endif

#include <cmath>
#include <numbers>

#include "hwy/contrib/math/math-inl.h"
#include "hwy/highway.h"
#include "models/kernels/pass.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, kMostLanes>;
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

// Some padded rows. Each function below adds their terms to `sums`, and replaces each η by the
// slope of its term.
struct Block {
  double* HWY_RESTRICT eta;
  const double* HWY_RESTRICT response;
  size_t rows;
};

HWY_INLINE void Squares(const Block& block, Sums& sums) {
  Vec squares = All(0);
  for (size_t i = 0; i < block.rows; i += hn::Lanes(kTag)) {
    const Vec residual = hn::Sub(hn::Load(kTag, block.response + i), hn::Load(kTag, block.eta + i));
    squares = hn::MulAdd(residual, residual, squares);
    hn::Store(residual, kTag, block.eta + i);
  }
  sums.terms -= Total(squares) / 2;
}

// softplus(η) = max(η, 0) + log(1 + e), with e = exp(−|η|). The factors 1 + e are multiplied up, so
// that a block takes one logarithm. Their product is held less 1, lest small e be rounded away.
HWY_INLINE void Bernoulli(const Block& block, Sums& sums) {
  Vec linear = All(0);
  Vec product = All(0);
  for (size_t i = 0; i < block.rows; i += hn::Lanes(kTag)) {
    const Vec eta = hn::Load(kTag, block.eta + i);
    const Vec e = Exp(hn::Neg(hn::Abs(eta)));
    const Vec factor = hn::Add(All(1), e);
    product = hn::MulAdd(product, factor, e);
    const auto likely = hn::Gt(eta, All(0));
    const Vec y = hn::Load(kTag, block.response + i);
    linear = hn::MulAdd(hn::Sub(y, hn::IfThenElseZero(likely, All(1))), eta, linear);
    hn::Store(hn::Sub(y, hn::Div(hn::IfThenElse(likely, All(1), e), factor)), kTag, block.eta + i);
  }
  sums.terms += Total(hn::Sub(linear, hn::Log1p(kTag, product)));
}

// `trials(i, y)` gives n, and t = η − shift.
template <typename Trials>
HWY_INLINE void Binomial(const Block& block, double shift, const Trials& trials, Sums& sums) {
  Vec terms = All(0);
  Vec softplus = All(0);
  Vec slopes = All(0);
  for (size_t i = 0; i < block.rows; i += hn::Lanes(kTag)) {
    const Vec t = hn::Sub(hn::Load(kTag, block.eta + i), All(shift));
    const Vec y = hn::Load(kTag, block.response + i);
    const Vec n = trials(i, y);
    const Vec e = Exp(hn::Neg(hn::Abs(t)));
    const Vec logarithm = hn::Log1p(kTag, e);
    const auto likely = hn::Gt(t, All(0));
    const Vec excess = hn::Sub(y, hn::IfThenElseZero(likely, n));
    terms = hn::Add(terms, hn::NegMulAdd(n, logarithm, hn::Mul(excess, t)));
    softplus = hn::Add(softplus, hn::Add(hn::IfThenElseZero(likely, t), logarithm));
    const Vec rarer = hn::Div(e, hn::Add(All(1), e));
    const Vec slope = hn::MulAdd(n, hn::IfThenElse(likely, rarer, hn::Neg(rarer)), excess);
    slopes = hn::Add(slopes, slope);
    hn::Store(slope, kTag, block.eta + i);
  }
  sums.terms += Total(terms);
  sums.extra += Total(softplus);
  sums.slopes += Total(slopes);
}

HWY_INLINE void Poisson(const Block& block, Sums& sums) {
  Vec terms = All(0);
  for (size_t i = 0; i < block.rows; i += hn::Lanes(kTag)) {
    const Vec eta = hn::Load(kTag, block.eta + i);
    const Vec y = hn::Load(kTag, block.response + i);
    const Vec mean = Exp(hn::Min(eta, All(710)));
    terms = hn::Add(terms, hn::MulSub(y, eta, mean));
    hn::Store(hn::Sub(y, mean), kTag, block.eta + i);
  }
  sums.terms += Total(terms);
}

HWY_INLINE void Student(const Block& block, double width, Sums& sums) {
  const Vec inverse_width = All(1 / width);
  Vec logarithms = All(0);
  Vec shares = All(0);
  for (size_t i = 0; i < block.rows; i += hn::Lanes(kTag)) {
    const Vec residual = hn::Sub(hn::Load(kTag, block.response + i), hn::Load(kTag, block.eta + i));
    const Vec scaled = hn::Mul(residual, inverse_width);
    const Vec q = hn::Mul(scaled, residual);
    const Vec weight = hn::Div(All(1), hn::Add(All(1), q));
    logarithms = hn::Add(logarithms, hn::Log1p(kTag, q));
    shares = hn::MulAdd(q, weight, shares);
    hn::Store(hn::Mul(scaled, weight), kTag, block.eta + i);
  }
  // Highway's logarithm of infinity is undefined, but a share is then NaN.
  const double share = Total(shares);
  sums.terms -= std::isnan(share) ? share : Total(logarithms) / 2;
  sums.extra += share;
}

}  // namespace hmcd::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // HMCD_MODELS_KERNELS_LOSSES_INL_H_
