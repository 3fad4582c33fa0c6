#include "models/kernels/levels.h"

// The order matters to Highway: it includes this file again for each target.
// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "models/kernels/levels.cc"
#include "hwy/foreach_target.h"
#include "hwy/highway.h"
#include "models/kernels/math-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace hmcd::kernels::HWY_NAMESPACE {
namespace {

using hn::Add;
using hn::Mul;
using hn::MulAdd;

// Calls step(tag, first level) with whole vectors, then with pairs of lanes, then with one.
template <typename Step>
HWY_INLINE void ForEachVector(size_t count, const Step& step) {
  size_t level = 0;
  const auto sweep = [&](auto tag) HWY_ATTR {
    for (; level + hn::Lanes(tag) <= count; level += hn::Lanes(tag)) step(tag, level);
  };
  sweep(kTag);
  sweep(hn::CappedTag<double, 2>());
  sweep(hn::CappedTag<double, 1>());
}

// A sum over vectors of any width.
struct Accumulator {
  template <typename D>
  HWY_INLINE void Take(D tag, hn::Vec<D> terms) {
    hn::Store(Add(hn::Load(tag, lanes), terms), tag, lanes);
  }
  HWY_INLINE double Sum() const { return Total(hn::Load(kTag, lanes)); }

  alignas(64) double lanes[kMaxLanes] = {};
};

template <typename D>
HWY_INLINE hn::Vec<D> InverseSqrt(D tag, hn::Vec<D> x) {
  return hn::Div(hn::Set(tag, 1), hn::Sqrt(x));
}

void ForwardOne(const Levels& at, const double* prior, double* u) {
  ForEachVector(at.count, [=](auto d, size_t j) HWY_ATTR {
    const auto weight = hn::Set(d, at.data_weight);
    const auto s = InverseSqrt(d, MulAdd(weight, hn::LoadU(d, at.blocks + j), hn::Set(d, *prior)));
    const auto shift = Mul(Mul(weight, hn::LoadU(d, at.scores + j)), s);
    hn::StoreU(s, d, at.roots + j);
    hn::StoreU(shift, d, at.shifts + j);
    hn::StoreU(Mul(s, Add(shift, hn::LoadU(d, at.z + j))), d, u + j);
  });
}

double BackwardOne(const Levels& at, const double* u_gradient, double* z_gradient,
                   double* prior_gradient) {
  Accumulator prior_sum, weight_sum;
  ForEachVector(at.count, [&, at](auto d, size_t j) HWY_ATTR {
    const auto s = hn::LoadU(d, at.roots + j);
    const auto slope = Mul(s, hn::LoadU(d, u_gradient + j));
    const auto reach = MulAdd(hn::Set(d, 2), hn::LoadU(d, at.shifts + j), hn::LoadU(d, at.z + j));
    const auto total =
        Mul(Mul(s, s), MulAdd(Mul(slope, reach), hn::Set(d, -0.5), hn::Set(d, -0.5)));
    const auto score = Mul(s, slope);
    prior_sum.Take(d, total);
    weight_sum.Take(
        d, MulAdd(total, hn::LoadU(d, at.blocks + j), Mul(score, hn::LoadU(d, at.scores + j))));
    hn::StoreU(slope, d, z_gradient + j);
    hn::StoreU(Mul(hn::Set(d, at.data_weight), score), d, at.scores + j);
  });
  *prior_gradient += prior_sum.Sum();
  return weight_sum.Sum();
}

void ForwardTwo(const Levels& at, const double* prior, double* u) {
  ForEachVector(at.count, [=](auto d, size_t j) HWY_ATTR {
    const auto weight = hn::Set(d, at.data_weight);
    hn::Vec<decltype(d)> h00, h10, h01, h11, g0, g1, z0, z1;
    hn::LoadInterleaved4(d, at.blocks + 4 * j, h00, h10, h01, h11);
    hn::LoadInterleaved2(d, at.scores + 2 * j, g0, g1);
    hn::LoadInterleaved2(d, at.z + 2 * j, z0, z1);
    const auto s00 = InverseSqrt(d, MulAdd(weight, h00, hn::Set(d, prior[0])));
    const auto overlap = Mul(s00, MulAdd(weight, h01, hn::Set(d, prior[2])));
    const auto s11 =
        InverseSqrt(d, hn::NegMulAdd(overlap, overlap, MulAdd(weight, h11, hn::Set(d, prior[3]))));
    const auto s01 = Mul(hn::Neg(Mul(overlap, s00)), s11);
    const auto shift0 = Mul(weight, Mul(s00, g0));
    const auto shift1 = Mul(weight, MulAdd(s01, g0, Mul(s11, g1)));
    const auto v1 = Add(shift1, z1);
    hn::StoreInterleaved4(s00, hn::Zero(d), s01, s11, d, at.roots + 4 * j);
    hn::StoreInterleaved2(shift0, shift1, d, at.shifts + 2 * j);
    hn::StoreInterleaved2(MulAdd(s00, Add(shift0, z0), Mul(s01, v1)), Mul(s11, v1), d, u + 2 * j);
  });
}

// PrecisionGradient of inverse_root.h, written out: f is −Φ, and t is the gradient in ω·H + P.
double BackwardTwo(const Levels& at, const double* u_gradient, double* z_gradient,
                   double* prior_gradient) {
  Accumulator sum00, sum01, sum11, weight_sum;
  ForEachVector(at.count, [&, at](auto d, size_t j) HWY_ATTR {
    hn::Vec<decltype(d)> s00, s10, s01, s11, h00, h10, h01, h11, u0, u1, shift0, shift1, z0, z1, g0,
        g1;
    hn::LoadInterleaved4(d, at.roots + 4 * j, s00, s10, s01, s11);
    hn::LoadInterleaved4(d, at.blocks + 4 * j, h00, h10, h01, h11);
    hn::LoadInterleaved2(d, u_gradient + 2 * j, u0, u1);
    hn::LoadInterleaved2(d, at.shifts + 2 * j, shift0, shift1);
    hn::LoadInterleaved2(d, at.z + 2 * j, z0, z1);
    hn::LoadInterleaved2(d, at.scores + 2 * j, g0, g1);
    const auto slope0 = Mul(s00, u0);
    const auto slope1 = MulAdd(s01, u0, Mul(s11, u1));
    const auto two = hn::Set(d, 2), minus_half = hn::Set(d, -0.5);
    const auto f00 = MulAdd(Mul(slope0, MulAdd(two, shift0, z0)), minus_half, minus_half);
    const auto f01 = hn::Neg(MulAdd(slope0, Add(shift1, z1), Mul(shift0, slope1)));
    const auto f11 = MulAdd(Mul(slope1, MulAdd(two, shift1, z1)), minus_half, minus_half);
    const auto upper = MulAdd(s00, f01, Mul(s01, f11));
    const auto t00 = MulAdd(Mul(s00, f00), s00, Mul(upper, s01));
    const auto t01 = Mul(s11, MulAdd(f11, s01, upper));  // Both entries off the diagonal.
    const auto t11 = Mul(Mul(s11, f11), s11);
    const auto score0 = MulAdd(s00, slope0, Mul(s01, slope1));
    const auto score1 = Mul(s11, slope1);
    sum00.Take(d, t00), sum01.Take(d, t01), sum11.Take(d, t11);
    weight_sum.Take(d, Add(MulAdd(t00, h00, MulAdd(t01, h01, Mul(t11, h11))),
                           MulAdd(score0, g0, Mul(score1, g1))));
    const auto weight = hn::Set(d, at.data_weight);
    hn::StoreInterleaved2(slope0, slope1, d, z_gradient + 2 * j);
    hn::StoreInterleaved2(Mul(weight, score0), Mul(weight, score1), d, at.scores + 2 * j);
  });
  prior_gradient[0] += sum00.Sum();
  prior_gradient[2] += sum01.Sum();
  prior_gradient[3] += sum11.Sum();
  return weight_sum.Sum();
}

}  // namespace
}  // namespace hmcd::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hmcd::kernels {

HWY_EXPORT(ForwardOne);
HWY_EXPORT(ForwardTwo);
HWY_EXPORT(BackwardOne);
HWY_EXPORT(BackwardTwo);

void ForwardLevels(const Levels& levels, const double* prior, double* u) {
  const auto forward =
      levels.effects == 1 ? HWY_DYNAMIC_DISPATCH(ForwardOne) : HWY_DYNAMIC_DISPATCH(ForwardTwo);
  forward(levels, prior, u);
}

double BackwardLevels(const Levels& levels, const double* u_gradient, double* z_gradient,
                      double* prior_gradient) {
  const auto backward =
      levels.effects == 1 ? HWY_DYNAMIC_DISPATCH(BackwardOne) : HWY_DYNAMIC_DISPATCH(BackwardTwo);
  return backward(levels, u_gradient, z_gradient, prior_gradient);
}

}  // namespace hmcd::kernels
#endif
