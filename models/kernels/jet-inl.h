// The numbers that a family's formulas are written in: a Pack of doubles, one in each lane of a
// vector, and a Jet of those, which carries its derivatives along. Highway compiles this once for
// each target, hence the guard that toggles.
#if defined(HMCD_MODELS_KERNELS_JET_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef HMCD_MODELS_KERNELS_JET_INL_H_
#undef HMCD_MODELS_KERNELS_JET_INL_H_
#else
#define HMCD_MODELS_KERNELS_JET_INL_H_
#endif

#include <bit>
#include <cmath>
#include <type_traits>

#include "models/kernels/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::kernels::HWY_NAMESPACE {

struct Pack {
  Vec lanes;
};

// Of the lanes from `i` on.
HWY_INLINE Pack At(const double* array, size_t i) { return {hn::LoadU(kTag, array + i)}; }
HWY_INLINE void Put(Pack x, double* array, size_t i) { hn::StoreU(x.lanes, kTag, array + i); }

HWY_INLINE Vec LanesOf(Pack x) { return x.lanes; }
HWY_INLINE Vec LanesOf(double x) { return All(x); }

template <typename T>
concept Plain = std::is_same_v<T, Pack> || std::is_arithmetic_v<T>;

HWY_INLINE Pack operator-(Pack x) { return {hn::Neg(x.lanes)}; }
HWY_INLINE Pack operator+(Plain auto a, Plain auto b) { return {hn::Add(LanesOf(a), LanesOf(b))}; }
HWY_INLINE Pack operator-(Plain auto a, Plain auto b) { return {hn::Sub(LanesOf(a), LanesOf(b))}; }
HWY_INLINE Pack operator*(Plain auto a, Plain auto b) { return {hn::Mul(LanesOf(a), LanesOf(b))}; }
HWY_INLINE Pack operator/(Plain auto a, Plain auto b) { return {hn::Div(LanesOf(a), LanesOf(b))}; }

using Mask = hn::Mask<Tag>;
HWY_INLINE Mask operator<(Plain auto a, Plain auto b) { return hn::Lt(LanesOf(a), LanesOf(b)); }
HWY_INLINE Mask operator>(Plain auto a, Plain auto b) { return hn::Gt(LanesOf(a), LanesOf(b)); }
HWY_INLINE Mask Equal(Plain auto a, Plain auto b) { return hn::Eq(LanesOf(a), LanesOf(b)); }
HWY_INLINE bool Any(Mask mask) { return !hn::AllFalse(kTag, mask); }
// What the other choice holds in a lane doesn't matter, even if that is NaN.
HWY_INLINE Pack Select(Mask mask, Plain auto yes, Plain auto no) {
  return {hn::IfThenElse(mask, LanesOf(yes), LanesOf(no))};
}

// The vector functions don't keep NaN and infinities. Adding 0·x makes either of them NaN.
HWY_INLINE Pack Exp(Pack x) { return Pack{Exp(hn::Min(x.lanes, All(710)))} + 0 * x; }
HWY_INLINE Pack Log(Pack x) {
  return Pack{hn::IfThenElse(hn::Gt(x.lanes, All(0)), hn::Log(kTag, x.lanes), All(NAN))} + 0 * x;
}
// For x above −1.
HWY_INLINE Pack Log1p(Pack x) { return Pack{hn::Log1p(kTag, x.lanes)} + 0 * x; }
// For x up to 700.
HWY_INLINE Pack Expm1(Pack x) { return Pack{hn::Expm1(kTag, hn::Max(x.lanes, All(-50)))} + 0 * x; }
HWY_INLINE Pack Sqrt(Pack x) { return {hn::Sqrt(x.lanes)}; }
HWY_INLINE Pack Abs(Pack x) { return {hn::Abs(x.lanes)}; }
// log(1 + eˣ).
HWY_INLINE Pack Softplus(Pack x) {
  return Pack{hn::Max(x.lanes, All(0))} + Log1p(Exp(-Pack{hn::Abs(x.lanes)}));
}
// 1 / (1 + e⁻ˣ).
HWY_INLINE Pack Logistic(Pack x) {
  const Pack e = Exp(-Pack{hn::Abs(x.lanes)});
  return Pack{hn::IfThenElse(hn::Gt(x.lanes, All(0)), All(1), e.lanes)} / (1 + e);
}

inline double Exp(double x) { return std::exp(x); }
inline double Log(double x) { return std::log(x); }
inline double Sqrt(double x) { return std::sqrt(x); }
inline double Logistic(double x) { return 1 / (1 + std::exp(-x)); }

// A value, and its slopes in those parameters whose bits are set in kUses. The other slopes are
// known to be zero, and cost nothing.
template <unsigned kUses>
struct Jet {
  // Among `slopes`.
  static constexpr int Place(unsigned bit) { return std::popcount(kUses & (bit - 1)); }

  Pack value;
  Pack slopes[std::popcount(kUses)];
};

template <typename T>
inline constexpr unsigned kUsesOf = 0;
template <unsigned kUses>
inline constexpr unsigned kUsesOf<Jet<kUses>> = kUses;

template <typename T>
concept IsJet = kUsesOf<T> != 0;
template <typename A, typename B>
concept HasJet = IsJet<A> || IsJet<B>;

HWY_INLINE auto ValueOf(Plain auto x) { return x; }
HWY_INLINE auto ValueOf(IsJet auto x) { return x.value; }

// The parameter number `k`, as a function of itself.
template <int k>
HWY_INLINE Jet<1U << k> Variable(Pack x) {
  return {x, {{All(1)}}};
}

// The same number, as a Jet that has more slopes.
template <unsigned kUses, typename T>
HWY_INLINE Jet<kUses> Widened(T x) {
  Jet<kUses> wide;
  wide.value = {LanesOf(ValueOf(x))};
  for (unsigned bit = 1; bit <= kUses; bit *= 2) {
    if ((kUses & bit) != 0) wide.slopes[wide.Place(bit)] = {All(0)};
    if constexpr (IsJet<T>) {
      if ((kUsesOf<T> & bit) != 0) wide.slopes[wide.Place(bit)] = x.slopes[T::Place(bit)];
    }
  }
  return wide;
}

template <typename A, typename B>
  requires HasJet<A, B>
HWY_INLINE auto Select(Mask mask, A yes, B no) {
  constexpr unsigned kUses = kUsesOf<A> | kUsesOf<B>;
  Jet<kUses> chosen = Widened<kUses>(yes);
  const Jet<kUses> other = Widened<kUses>(no);
  chosen.value = Select(mask, chosen.value, other.value);
  for (int i = 0; i < std::popcount(kUses); ++i)
    chosen.slopes[i] = Select(mask, chosen.slopes[i], other.slopes[i]);
  return chosen;
}

// The chain rule, for a function of `a` and `b` whose slopes in them are `in_a` and `in_b`.
template <unsigned kBit = 1, typename A, typename B>
HWY_INLINE auto Chain(Pack value, A a, auto in_a, B b, auto in_b) {
  using Result = Jet<kUsesOf<A> | kUsesOf<B>>;
  if constexpr (kBit > kUsesOf<Result>) {
    return Result{value, {}};
  } else {
    Result result = Chain<2 * kBit>(value, a, in_a, b, in_b);
    if constexpr (kUsesOf<A> & kUsesOf<B> & kBit) {
      result.slopes[Result::Place(kBit)] =
          in_a * a.slopes[A::Place(kBit)] + in_b * b.slopes[B::Place(kBit)];
    } else if constexpr (kUsesOf<A> & kBit) {
      result.slopes[Result::Place(kBit)] = in_a * a.slopes[A::Place(kBit)];
    } else if constexpr (kUsesOf<B> & kBit) {
      result.slopes[Result::Place(kBit)] = in_b * b.slopes[B::Place(kBit)];
    }
    return result;
  }
}
HWY_INLINE auto Chain(Pack value, IsJet auto x, auto slope) { return Chain(value, x, slope, 0, 0); }

HWY_INLINE auto operator-(IsJet auto x) { return Chain(-x.value, x, -1); }

template <typename A, typename B>
  requires HasJet<A, B>
HWY_INLINE auto operator+(A a, B b) {
  return Chain(ValueOf(a) + ValueOf(b), a, 1, b, 1);
}

template <typename A, typename B>
  requires HasJet<A, B>
HWY_INLINE auto operator-(A a, B b) {
  return Chain(ValueOf(a) - ValueOf(b), a, 1, b, -1);
}

template <typename A, typename B>
  requires HasJet<A, B>
HWY_INLINE auto operator*(A a, B b) {
  return Chain(ValueOf(a) * ValueOf(b), a, ValueOf(b), b, ValueOf(a));
}

template <typename A, typename B>
  requires HasJet<A, B>
HWY_INLINE auto operator/(A a, B b) {
  const auto inverse = 1.0 / ValueOf(b);
  const auto ratio = ValueOf(a) * inverse;
  return Chain(ratio, a, inverse, b, -(ratio * inverse));
}

HWY_INLINE auto Square(auto x) { return x * x; }
HWY_INLINE auto Exp(IsJet auto x) {
  const Pack value = Exp(x.value);
  return Chain(value, x, value);
}
HWY_INLINE auto Log(IsJet auto x) { return Chain(Log(x.value), x, 1 / x.value); }
HWY_INLINE auto Log1p(IsJet auto x) { return Chain(Log1p(x.value), x, 1 / (1 + x.value)); }
HWY_INLINE auto Expm1(IsJet auto x) { return Chain(Expm1(x.value), x, Exp(x.value)); }
HWY_INLINE auto Sqrt(IsJet auto x) { return Chain(Sqrt(x.value), x, 0.5 / Sqrt(x.value)); }
HWY_INLINE auto Logistic(IsJet auto x) {
  const Pack e = Exp(-Abs(x.value)), larger = 1 / (1 + e), smaller = e * larger;
  return Chain(Select(x.value > 0, larger, smaller), x, larger * smaller);
}
HWY_INLINE auto Softplus(IsJet auto x) {
  const Pack e = Exp(-Abs(x.value));
  return Chain(Select(x.value > 0, x.value, 0) + Log1p(e), x, Select(x.value > 0, 1, e) / (1 + e));
}

// log(1 − eˣ), for x below 0.
HWY_INLINE auto Log1mExp(auto x) { return Log(-Expm1(x)); }
HWY_INLINE auto LogAddExp(auto a, auto b) {
  const Mask rises = ValueOf(a) < ValueOf(b);
  return Select(rises, b, a) + Log1p(Exp(Select(rises, a - b, b - a)));
}

// log Γ(z) less Stirling's formula, (z − ½)·log z − z + ½·log 2π. Its series is exact to rounding
// from 10 on, and Γ(z) = Γ(z + 10) / (z·(z + 1)⋯(z + 9)) moves any z there without a branch.
HWY_INLINE auto StirlingRemainder(auto z) {
  const auto r = 1 / (z + 10);
  const auto s = r * r;
  const auto tail = 1.0 / 1260 - s * (1.0 / 1680 - s * (1.0 / 1188 - s * (691.0 / 360360)));
  const auto series = r * (1.0 / 12 - s * (1.0 / 360 - s * tail));
  const auto t = z * r * ((z + 9) * r);  // (z + k)·(z + 9 − k)·r² is this plus k·(9 − k)·s.
  const auto product = t * (t + 8 * s) * (t + 14 * s) * (t + 18 * s) * (t + 20 * s);
  return series + (z - 0.5) * Log1p(10 / z) - 10 - Log(product);
}

// log(Γ(x + y) / (Γ(x)·xʸ)). It stays accurate as x grows and it falls to zero, where a difference
// of log gammas would be all rounding error.
HWY_INLINE auto LogRising(auto x, auto y) {
  return (x + y - 0.5) * Log1p(y / x) - y + (StirlingRemainder(x + y) - StirlingRemainder(x));
}

// The same for a whole y. While that is small, it is quicker as log Π(1 + k/x), over the k below y.
HWY_INLINE auto LogRisingByCount(IsJet auto x, Pack y) {
  if (Any(hn::Or(y > 40, x.value < 1e-5))) return LogRising(x, y);
  const Pack step = 1 / x.value;
  Pack product{All(1)}, slope{All(0)};  // In `step`.
  for (double k = 1; Any(y > k); ++k) {
    const Pack rise = Select(y > k, k, 0), factor = 1 + rise * step;
    slope = slope * factor + product * rise;
    product = product * factor;
  }
  return Chain(Any(y > 1) ? Log(product) : Pack{All(0)}, x, -(slope * step / product * step));
}

}  // namespace hmcd::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // HMCD_MODELS_KERNELS_JET_INL_H_
