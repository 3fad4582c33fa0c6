// The numbers and the special functions that formulas are written in. A file that includes this
// defines HWY_TARGET_INCLUDE as its own path; Highway then compiles it once for each vector target.
//
// A CDF is given by its log odds, log(F / (1 − F)), which keep their digits in both tails.

#include "hwy/foreach_target.h"
#include "models/families/base/cases.h"

#if defined(HMCD_MODELS_FAMILIES_BASE_NUMBERS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef HMCD_MODELS_FAMILIES_BASE_NUMBERS_INL_H_
#undef HMCD_MODELS_FAMILIES_BASE_NUMBERS_INL_H_
#else
#define HMCD_MODELS_FAMILIES_BASE_NUMBERS_INL_H_
#endif

#include "hwy/highway.h"
#include "models/kernels/jet-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

using namespace kernels::HWY_NAMESPACE;  // NOLINT(google-build-using-namespace)

inline constexpr double kLogRootTwoPi = 0.9189385332046727418;

// Those of cdfs.cc, with their slopes in each argument.
Jet<1> NormalLogCdfAt(const Pack& z);
Jet<1> NormalLogOddsAt(const Pack& z);
Jet<3> SkewNormalLogOddsAt(const Pack& z, const Pack& alpha);
Jet<3> GammaLogOddsAt(const Pack& log_x, const Pack& shape);
Jet<7> BetaLogOddsAt(const Pack& logit_x, const Pack& a, const Pack& b);

HWY_INLINE auto NormalLogCdf(IsJet auto z) {
  const Jet<1> f = NormalLogCdfAt(z.value);
  return Chain(f.value, z, f.slopes[0]);
}
HWY_INLINE auto NormalLogOdds(IsJet auto z) {
  const Jet<1> f = NormalLogOddsAt(z.value);
  return Chain(f.value, z, f.slopes[0]);
}
// Of the density 2·φ(z)·Φ(alpha·z).
HWY_INLINE auto SkewNormalLogOdds(IsJet auto z, IsJet auto alpha) {
  const Jet<3> f = SkewNormalLogOddsAt(z.value, alpha.value);
  return Chain(f.value, z, f.slopes[0], alpha, f.slopes[1]);
}
// Of scale 1.
HWY_INLINE auto GammaLogOdds(IsJet auto log_x, auto shape) {
  const Jet<3> f = GammaLogOddsAt(log_x.value, ValueOf(shape));
  return Chain(f.value, log_x, f.slopes[0], shape, f.slopes[1]);
}
HWY_INLINE auto BetaLogOdds(auto logit_x, auto a, auto b) {
  const Jet<7> f = BetaLogOddsAt(ValueOf(logit_x), ValueOf(a), {LanesOf(ValueOf(b))});
  return Chain(f.value, Chain(f.value, logit_x, f.slopes[0], a, f.slopes[1]), 1, b, f.slopes[2]);
}
// Of 1 − exp(−h), from the logarithm of the cumulative hazard h.
HWY_INLINE auto HazardLogOdds(IsJet auto log_h) {
  return Select(log_h.value < -40, log_h, Exp(log_h) + Log1mExp(-Exp(log_h)));
}

// log(F(b) − F(a)), from the log odds of both.
HWY_INLINE auto LogMassBetween(auto a, auto b) {
  return Log1mExp(a - b) - Softplus(-b) - Softplus(a);
}

// The lanes from `i` on of `result`, a function of two formulas, into the Terms of the first.
// `result` has its slopes in them first.
HWY_INLINE void PutCombined(const auto& result, const Terms& first, const Terms* second,
                            size_t parameters, size_t i) {
  Put(result.value, first.values, i);
  // A formula that doesn't count may be NaN.
  const auto times = [i](Pack factor, const double* slopes)
                         HWY_ATTR { return Select(Equal(factor, 0), 0, factor * At(slopes, i)); };
  for (size_t k = 0; k < parameters; ++k) {
    Pack slope = times(result.slopes[0], first.slopes[k]);
    if (second != nullptr) slope = slope + times(result.slopes[1], second->slopes[k]);
    Put(slope, first.slopes[k], i);
  }
}

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // HMCD_MODELS_FAMILIES_BASE_NUMBERS_INL_H_
